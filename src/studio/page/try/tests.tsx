// The policy's test cases, which run again whenever a file is saved.
import { useMemo, useState } from 'react'
import { marksOfCoverage, marksOfPath } from '../graph/marks.ts'
import { useAnswer } from '../hooks.ts'
import { ask } from '../request.ts'
import { useMarks, useStudio } from '../studio.ts'
import { Icon } from '../ui/icon.tsx'
import { Empty, FailureNotice, Loading } from '../ui/notices.tsx'

export function Tests() {
  const { file, model, revision, tab, show, problems } = useStudio()
  const [runs, setRuns] = useState(0)
  const [chosen, choose] = useState<number>()
  const {
    value: run,
    isLoading,
    failure,
  } = useAnswer(() => (tab === 'try' ? ask('test', { file }) : undefined), [revision, tab, runs])
  const marks = useMemo(() => {
    const path = run?.cases[chosen ?? -1]?.path
    if (!model || !run?.cases.length) return undefined
    return path ? marksOfPath(model, path) : marksOfCoverage(model, run)
  }, [model, run, chosen])
  useMarks(marks, tab === 'try')

  if (!run && isLoading) return <Loading>Running the tests…</Loading>
  // The policy's own errors are told above the panel.
  if (!run) return !problems.some(({ severity }) => severity === 'error') && <FailureNotice failure={failure} />
  const { cases, states, tasks, seen, missed } = run
  if (cases.length === 0)
    return (
      <Empty icon="check" title="This policy has no tests yet">
        <p>Send some events, and then choose “Save as a test”.</p>
      </Empty>
    )
  const failed = cases.filter(({ failures }) => failures.length > 0).length
  return (
    <>
      <div className="strip stack">
        <div className="row">
          <h2 className="fill" role="status">
            {failed > 0 && <span className="bad">{failed} failed, </span>}
            {cases.length - failed} passed
          </h2>
          <button type="button" aria-busy={isLoading} onClick={() => setRuns(runs + 1)}>
            <Icon name="play" /> Run again
          </button>
        </div>
        <progress className="covering" aria-label="Tasks covered" value={tasks - missed.length} max={tasks} />
        <span className="faint">
          Covered: {seen.length} of {states} states and {tasks - missed.length} of {tasks} tasks.
          {missed.length > 0 && ' The rest is amber.'}
        </span>
      </div>
      <ul className="scrolls entries" aria-label="Cases">
        {cases.map(({ name, at, failures }, index) => {
          const isOpen = index === chosen
          return (
            <li key={index} className={isOpen ? 'entry open' : 'entry'}>
              <button type="button" aria-pressed={isOpen} onClick={() => choose(isOpen ? undefined : index)}>
                <span
                  className={failures.length > 0 ? 'bad' : 'good'}
                  role="img"
                  aria-label={failures.length > 0 ? 'failed' : 'passed'}
                >
                  <Icon name={failures.length > 0 ? 'close' : 'check'} />
                </span>
                <span className="fill">{name}</span>
              </button>
              {(isOpen || failures.length > 0) && (
                <div className="body">
                  {failures.length > 0 && (
                    <pre className="logs">{failures.join('\n').replace(/^\S*:\d+:\d+: /gm, '')}</pre>
                  )}
                  <button type="button" className="link" onClick={() => show({ at })}>
                    Open {at.file}:{at.line}
                  </button>
                </div>
              )}
            </li>
          )
        })}
      </ul>
    </>
  )
}
