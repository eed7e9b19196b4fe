// One open policy: its graph, and beside that the panel of the chosen view.
import { useState } from 'react'
import type { ModelView } from '../api.ts'
import { EditPanel } from './edit/edit-panel.tsx'
import { GraphPane } from './graph/graph-pane.tsx'
import type { Marks } from './graph/marks.ts'
import { useAnswer } from './hooks.ts'
import { ask } from './request.ts'
import { Outline } from './see/outline.tsx'
import { type Studio, StudioContext, type Tab, type Target } from './studio.ts'
import { TryPanel } from './try/try-panel.tsx'
import { WhyPanel } from './why/why-panel.tsx'

type Props = Pick<Studio, 'listing' | 'file' | 'openPolicy' | 'revision' | 'buffers' | 'tab'> & {
  setTab(tab: Tab): void
}

const TYPING_PAUSE_MS = 250
const NONE: never[] = []
const PANELS = { see: Outline, edit: EditPanel, try: TryPanel, why: WhyPanel }

export function Workbench({ setTab, ...given }: Props) {
  const { file, revision, buffers, tab } = given
  const drafts = Object.fromEntries(buffers.unsaved().map((name) => [name, buffers.get(name)?.text ?? '']))
  const [model, setModel] = useState<ModelView>()
  const inspected = useAnswer(
    async () => {
      const inspection = await ask('inspect', { file, drafts })
      // A model that is the same is not laid out again.
      setModel((last) => (JSON.stringify(inspection.model ?? last) === JSON.stringify(last) ? last : inspection.model))
      return inspection
    },
    [revision, JSON.stringify(drafts)],
    buffers.unsaved().length > 0 ? TYPING_PAUSE_MS : 0,
  )
  const [selected, select] = useState<string>()
  const [target, setTarget] = useState<Target>()
  const [marks, setMarks] = useState<Marks>()
  const { format, problems = NONE, files = [file] } = inspected.value ?? {}
  function show(next: Target): void {
    setTarget({ ...next })
    setTab('edit')
  }
  return (
    <StudioContext value={{ ...given, model, format, problems, files, selected, select, target, show, setMarks }}>
      <main className={`workbench on-${tab}`}>
        <GraphPane marks={marks} inspected={inspected} />
        {Object.entries(PANELS).map(([id, Panel]) => (
          <section key={id} className="panel" role="tabpanel" aria-labelledby={`tab-${id}`} hidden={id !== tab}>
            <Panel />
          </section>
        ))}
      </main>
    </StudioContext>
  )
}
