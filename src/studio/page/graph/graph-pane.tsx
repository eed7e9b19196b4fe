import { ReactFlowProvider } from '@xyflow/react'
import { useState } from 'react'
import type { GraphNode, Inspection } from '../../api.ts'
import { GraphTools } from '../edit/graph-tools.tsx'
import type { Answered } from '../hooks.ts'
import { useStudio } from '../studio.ts'
import { Icon } from '../ui/icon.tsx'
import { Empty, FailureNotice, Loading } from '../ui/notices.tsx'
import { counted, sentence } from '../ui/words.ts'
import { Canvas } from './canvas.tsx'
import type { Marks } from './marks.ts'

export function GraphPane({ marks, inspected }: { marks: Marks | undefined; inspected: Answered<Inspection> }) {
  const { model, format, problems, tab, show, file } = useStudio()
  const [drawn, setDrawn] = useState<readonly [GraphNode, GraphNode]>()
  const isStale = inspected.value && !inspected.value.model
  const isEditable = tab === 'edit' && format === 'yaml' && !isStale
  const errors = problems.filter(({ severity }) => severity === 'error')
  const first = errors[0] ?? problems[0]
  const showFirst = (): void => first && show(first)

  if (!model && !inspected.value && !inspected.failure) return <Loading>Reading {file}…</Loading>
  if (!model)
    return (
      <Empty icon="alert" title={`${file} cannot be drawn`}>
        <FailureNotice failure={inspected.failure} />
        <p>
          {first ? `${sentence(first.message)} ${first.hint ? sentence(first.hint) : ''}` : ''}
          {!first && (inspected.failure ? 'Choose another file above.' : 'It holds no model. Choose one above.')}
        </p>
        {first && (
          <button type="button" className="primary" onClick={showFirst}>
            Show line {first.at.line}
          </button>
        )}
      </Empty>
    )
  return (
    <section className={isStale ? 'graph stale' : 'graph'} aria-label="Graph">
      <div className="over-graph">
        {isEditable ? <GraphTools model={model} drawn={drawn} onDone={() => setDrawn(undefined)} /> : <span />}
        <FailureNotice failure={inspected.failure} />
        {first && (
          <button type="button" className={`floating ${first.severity}`} onClick={showFirst}>
            <Icon name="alert" />
            {errors.length > 0 ? counted(errors.length, 'error') : counted(problems.length, 'warning')}
            {isStale && ': this is the last graph that could be drawn'}
          </button>
        )}
      </div>
      <ReactFlowProvider>
        <Canvas model={model} marks={marks} onLink={isEditable ? (...ends) => setDrawn(ends) : undefined} />
      </ReactFlowProvider>
    </section>
  )
}
