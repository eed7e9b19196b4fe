// Finds decisions in the open log, and pages through them.
import { useState } from 'react'
import { type LogQuery, type LogStatus, PAGE_ROWS } from '../../api.ts'
import { useAnswer } from '../hooks.ts'
import { ask } from '../request.ts'
import { useStudio } from '../studio.ts'
import { Icon, IconButton } from '../ui/icon.tsx'
import { Empty, FailureNotice, Loading } from '../ui/notices.tsx'
import { numeral } from '../ui/words.ts'
import { ReplayBar } from './replay-bar.tsx'
import { Timeline } from './timeline.tsx'

const TYPING_PAUSE_MS = 150
/** While a log is read or replayed, the list is renewed each time that so many more decisions are done. */
const RENEWED_AFTER = 20_000

export function LogSearch({ status, lookAgain }: { status: LogStatus; lookAgain(): void }) {
  const { file, revision } = useStudio()
  const [query, setQuery] = useState<LogQuery & { offset: number }>({ text: '', only: 'all', offset: 0 })
  const { text, only, offset } = query
  const { replay, count, failed, isReading } = status
  const progress = (done: number, goesOn = false): number => (goesOn ? -Math.ceil(done / RENEWED_AFTER) : done)
  const replayed = Object.values(replay?.counts ?? {}).reduce((sum, some) => sum + some, 0)
  const found = useAnswer(
    () => ask('findDecisions', { file, ...query }),
    [query, revision, progress(count, isReading), progress(replayed, replay?.isRunning), replay?.isStale],
    text ? TYPING_PAUSE_MS : 0,
  )
  const change = (part: Partial<typeof query>): void => setQuery({ ...query, offset: 0, ...part })
  const { total = 0, rows = [], keys = [] } = found.value ?? {}
  const lastPage = Math.floor((total - 1) / PAGE_ROWS) * PAGE_ROWS
  return (
    <>
      <div className="strip stack">
        <div className="row">
          <label className="search fill">
            {found.isLoading && text ? <span className="spinner" /> : <Icon name="search" />}
            <input
              type="search"
              aria-label="Find a key"
              placeholder="A key, or field=value"
              value={text}
              onChange={({ target }) => change({ text: target.value })}
            />
          </label>
          <select
            aria-label="Show"
            value={only}
            onChange={({ target }) => change({ only: target.value as typeof only })}
          >
            <option value="all">All</option>
            <option value="failed">Failed ({numeral(failed)})</option>
            <option value="different" disabled={!replay}>
              Would change
            </option>
            <option value="not exact" disabled={!replay}>
              Not exact
            </option>
          </select>
        </div>
        {keys.length > 0 && (
          <nav className="keys" aria-label="Keys">
            {keys.map(([key, count]) => (
              <button key={key} type="button" className="chip" onClick={() => change({ text: key })}>
                <span className="clipped">{key}</span> <span className="faint">{numeral(count)}</span>
              </button>
            ))}
          </nav>
        )}
      </div>
      <ReplayBar {...{ status, text, lookAgain }} onShow={(only) => change({ only })} />
      <FailureNotice failure={found.failure} />
      {rows.length > 0 ? (
        <Timeline key={`${text} ${only} ${offset}`} rows={rows} />
      ) : found.isLoading ? (
        <Loading>Searching…</Loading>
      ) : (
        <Empty icon="search" title="No decision fits">
          <p>
            {keys.length > 0 && only === 'all'
              ? 'Choose one of the keys above.'
              : 'Look for the key of a record, an item or a timer, or for a field, as in user=ada.'}
          </p>
        </Empty>
      )}
      {total > PAGE_ROWS && (
        <footer className="strip pager">
          <span className="faint">
            {numeral(offset + 1)}–{numeral(Math.min(offset + PAGE_ROWS, total))} of {numeral(total)}
          </span>
          <div className="row">
            <button type="button" className="quiet" disabled={offset === 0} onClick={() => change({})}>
              First
            </button>
            <IconButton
              icon="back"
              label="Earlier"
              disabled={offset === 0}
              onClick={() => change({ offset: offset - PAGE_ROWS })}
            />
            <IconButton
              icon="on"
              label="Later"
              disabled={offset >= lastPage}
              onClick={() => change({ offset: offset + PAGE_ROWS })}
            />
            <button
              type="button"
              className="quiet"
              disabled={offset >= lastPage}
              onClick={() => change({ offset: lastPage })}
            >
              Last
            </button>
          </div>
        </footer>
      )}
    </>
  )
}
