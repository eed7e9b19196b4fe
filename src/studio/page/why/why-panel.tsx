import { useEffect, useState } from 'react'
import type { LogSource, LogStatus } from '../../api.ts'
import { useAction, useAnswer } from '../hooks.ts'
import { ask, sendLog } from '../request.ts'
import { useStudio } from '../studio.ts'
import { DropArea, FileButton } from '../ui/drop.tsx'
import { Icon } from '../ui/icon.tsx'
import { Empty, FailureNotice, Loading, Notice } from '../ui/notices.tsx'
import { counted, numeral, sentence } from '../ui/words.ts'
import { LogSearch } from './log-search.tsx'

const POLL_MS = 400

export function WhyPanel() {
  const { tab, revision } = useStudio()
  const [looks, setLooks] = useState(0)
  const [isChoosing, setChoosing] = useState(false)
  const opening = useAction()
  const asked = useAnswer(() => ask('logStatus', {}), [looks, revision, opening.isBusy])
  const status = asked.value
  const lookAgain = (): void => setLooks((count) => count + 1)
  const isAtWork = opening.isBusy || status?.isReading || status?.replay?.isRunning
  useEffect(() => {
    if (!isAtWork || asked.isLoading || tab !== 'why') return
    const timer = setTimeout(lookAgain, POLL_MS)
    return () => clearTimeout(timer)
  })

  async function open(source: LogSource | File): Promise<void> {
    setChoosing(false)
    await opening.run(() => (source instanceof File ? sendLog(source) : ask('openLog', source)))
  }
  return (
    <DropArea invitation="Drop to open this log" onFile={open}>
      <FailureNotice {...opening} />
      {status && !isChoosing ? (
        <>
          <Summary status={status} onChange={() => setChoosing(true)} />
          {status.error && <Notice tone="error">{sentence(status.error)}</Notice>}
          {status.count > 0 && <LogSearch key={status.name} status={status} lookAgain={lookAgain} />}
          {status.count === 0 && status.isReading && <Loading>Reading the log…</Loading>}
          {status.count === 0 && !status.isReading && !status.error && (
            <Empty icon="search" title="This log holds no decision">
              <p>A decision log has a JSON line for each execution. To send plain events, use Try.</p>
            </Empty>
          )}
        </>
      ) : (
        <Sources open={open} />
      )}
    </DropArea>
  )
}

function Summary({ status, onChange }: { status: LogStatus; onChange(): void }) {
  const { name, count, keys, skipped, isReading } = status
  return (
    <div className="strip">
      <div className="fill">
        <h2 className="clipped">{name}</h2>
        <span className="faint row" role="status">
          {isReading && <span className="spinner" />}
          {counted(count, 'decision')}
          {isReading && ' so far'} · {counted(keys, 'key')}
          {skipped > 0 && ` · ${numeral(skipped)} other lines skipped`}
        </span>
      </div>
      <button type="button" onClick={onChange}>
        Open another
      </button>
    </div>
  )
}

function Sources({ open }: { open(source: LogSource | File): void }) {
  const { revision, tab } = useStudio()
  // Logs are not watched, so they are looked for each time that this is shown.
  const logs = useAnswer(() => (tab === 'why' ? ask('list', {}) : undefined), [revision, tab]).value?.logs ?? []
  return (
    <Empty icon="search" title="Open a decision log">
      <p>Follow what happened to a key, and see which decisions an edit would change.</p>
      {logs.length > 0 && (
        <ul className="sources">
          {logs.map((source) => (
            <li key={source.file}>
              <button type="button" onClick={() => open(source)}>
                <Icon name={source.isConfig ? 'service' : 'file'} />
                <span className="clipped fill">{source.isConfig ? `The log of ${source.file}` : source.file}</span>
                <Icon name="on" />
              </button>
            </li>
          ))}
        </ul>
      )}
      <FileButton onFile={open}>Choose or drop a file…</FileButton>
      <p>
        A worker writes one with
        <br />
        <code>pdpa run --decision-file decisions.jsonl</code>
      </p>
    </Empty>
  )
}
