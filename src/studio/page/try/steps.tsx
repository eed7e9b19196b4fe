// What has been tried, with the latest first.
import type { Answer, StepResult, TrialStep } from '../../api.ts'
import { Decision, Result } from '../ui/decision.tsx'
import { Json } from '../ui/json.tsx'
import { Empty, Notice } from '../ui/notices.tsx'
import { counted, sentence } from '../ui/words.ts'
import { OpenCall } from './open-call.tsx'

interface Props {
  readonly steps: readonly TrialStep[]
  readonly results: readonly StepResult[] | undefined
  readonly chosen: number | undefined
  choose(index: number | undefined): void
  onAnswer(index: number, nth: number, answer: Answer): void
}

export function Steps({ steps, results, chosen, choose, onAnswer }: Props) {
  if (steps.length === 0)
    return (
      <Empty icon="event" title="Send an event">
        <p>Its path lights up on the graph. You can also drop a file of events here. Nothing leaves the studio.</p>
      </Empty>
    )
  const items = steps.map(({ after, event, fields = '', answers }, index) => {
    const [result, isOpen] = [results?.[index], index === chosen]
    const waiting = result?.calls.flatMap((call, nth) => (answers?.[nth] ? [] : { call, nth })) ?? []
    const fired = result?.decisions.filter(({ timer }) => timer).length ?? 0
    return (
      <li key={index} className={isOpen ? 'entry open' : 'entry'}>
        <button type="button" aria-expanded={isOpen} onClick={() => choose(isOpen ? undefined : index)}>
          <span className="number">{index + 1}</span>
          <b>{event ?? `${after} later`}</b>
          {event && !isOpen ? (
            <Json text={fields} isLine />
          ) : (
            <span className="faint fill">{fired > 0 && `${counted(fired, 'timer')} fired`}</span>
          )}
          {waiting.length > 0 ? (
            <span className="badge warning">awaits an answer</span>
          ) : (
            result && <Result {...result} />
          )}
        </button>
        {isOpen && result && (
          <div className="body">
            {result.decisions.map((decision, nth) => (
              <Decision key={nth} decision={decision} />
            ))}
            {result.error !== undefined && <Notice tone="error">{sentence(result.error)}</Notice>}
            {after && fired === 0 && <p className="faint">No timer fell due.</p>}
            {result.logs.length > 0 && <pre className="logs">{result.logs.join('\n')}</pre>}
            {waiting.slice(0, 5).map(({ call, nth }) => (
              <OpenCall key={nth} call={call} onAnswer={(answer) => onAnswer(index, nth, answer)} />
            ))}
          </div>
        )}
      </li>
    )
  })
  return (
    <ol className="scrolls entries" aria-label="Steps">
      {items.reverse()}
    </ol>
  )
}
