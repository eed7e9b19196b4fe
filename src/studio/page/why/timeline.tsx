// Decisions in the order of the log. The one that is open is lit on the graph, and replayed.
import { useMemo, useState } from 'react'
import type { LogRow } from '../../api.ts'
import { marksOfDecisions } from '../graph/marks.ts'
import { useAction, useAnswer } from '../hooks.ts'
import { ask } from '../request.ts'
import { useMarks, useStudio } from '../studio.ts'
import { Decision, Fact, Result } from '../ui/decision.tsx'
import { Json } from '../ui/json.tsx'
import { FailureNotice } from '../ui/notices.tsx'
import { dateAndTime, sentence } from '../ui/words.ts'

const VERDICTS = { identical: 'decides the same', different: 'would change', 'not exact': 'not exact' }

export function Timeline({ rows }: { rows: readonly LogRow[] }) {
  const { model, tab } = useStudio()
  const [chosen, choose] = useState<number>()
  const shown = rows.find(({ index }) => index === chosen)?.decision
  useMarks(
    useMemo(() => model && shown && marksOfDecisions(model, [shown]), [model, shown]),
    tab === 'why',
  )
  return (
    <ol className="scrolls entries timeline" aria-label="Decisions">
      {rows.map((row, nth) => {
        const [{ index, decision, verdict }, isOpen] = [row, row.index === chosen]
        const [day = '', time] = dateAndTime(decision.time).split(' ')
        const isNewDay = !dateAndTime(rows[nth - 1]?.decision.time ?? Number.NaN).startsWith(day)
        return (
          <li key={index} className={isOpen ? 'entry open' : 'entry'}>
            {isNewDay && <h3>{day}, UTC</h3>}
            <button type="button" aria-expanded={isOpen} onClick={() => choose(isOpen ? undefined : index)}>
              <time>{time?.slice(0, 8)}</time>
              <b>{decision.trigger}</b>
              {isOpen ? <span className="faint fill clipped">{row.place}</span> : <Json text={decision.event} isLine />}
              {verdict && verdict !== 'identical' ? (
                <span className="badge warning">{VERDICTS[verdict]}</span>
              ) : (
                <Result decisions={[decision]} />
              )}
            </button>
            {isOpen && <Details row={row} />}
          </li>
        )
      })}
    </ol>
  )
}

function Details({ row: { index, decision } }: { row: LogRow }) {
  const { file, revision, show } = useStudio()
  const { value: replay } = useAnswer(() => ask('replayDecision', { file, index }), [revision])
  const saving = useAction()
  const [saved, setSaved] = useState<string>()
  return (
    <div className="body">
      <Decision decision={decision} />
      {replay && (
        <dl className="facts">
          <Fact label="Today">
            <span className={replay.verdict === 'identical' ? 'good' : 'warned'}>{VERDICTS[replay.verdict]}</span>
            {replay.changes.map(({ where, was, now }) => (
              <div key={where} className="change">
                {where} <del>{was}</del> <ins>{now}</ins>
              </div>
            ))}
            {replay.verdict === 'not exact' && <div className="faint">{replay.caveats.map(sentence).join(' ')}</div>}
          </Fact>
        </dl>
      )}
      <FailureNotice {...saving} />
      {saved ? (
        <button
          type="button"
          className="link"
          onClick={() => show({ at: { file: saved, line: Number.MAX_SAFE_INTEGER, column: 1 } })}
        >
          Saved in {saved}
        </button>
      ) : (
        <button
          type="button"
          className="link"
          disabled={saving.isBusy}
          onClick={() => saving.run(async () => setSaved(await ask('saveDecision', { file, index })))}
        >
          Save as a test
        </button>
      )}
    </div>
  )
}
