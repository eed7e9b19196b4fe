// Replays the log on the policy as it is saved, and sums up what would change.
import type { LogQuery, LogStatus } from '../../api.ts'
import { useAction } from '../hooks.ts'
import { ask } from '../request.ts'
import { useStudio } from '../studio.ts'
import { Icon } from '../ui/icon.tsx'
import { Notice } from '../ui/notices.tsx'
import { RunFailure } from '../ui/run-failure.tsx'
import { numeral, sentence } from '../ui/words.ts'

interface Props {
  readonly status: LogStatus
  readonly text: string
  lookAgain(): void
  onShow(only: LogQuery['only']): void
}

export function ReplayBar({ status: { replay, isReading }, text, lookAgain, onShow }: Props) {
  const { file } = useStudio()
  const { run, failure } = useAction()
  const { identical = 0, different = 0, 'not exact': inexact = 0 } = replay?.counts ?? {}
  const done = identical + different + inexact
  const toggle = () =>
    run(() => (replay?.isRunning ? ask('stopReplay', {}) : ask('replayLog', { file, text }))).then(lookAgain)
  return (
    <>
      <div className="strip stack replay">
        <div className="row">
          <span className="fill" role="status">
            {!replay && <span className="faint">Would the policy decide the same today?</span>}
            {replay && different === 0 && `None of ${numeral(done)} would change`}
            {different > 0 && (
              <button type="button" className="link" onClick={() => onShow('different')}>
                {numeral(different)} of {numeral(done)} would change
              </button>
            )}
            {inexact > 0 && (
              <button type="button" className="link" onClick={() => onShow('not exact')}>
                {numeral(inexact)} not exact
              </button>
            )}
            {replay?.isStale && <span className="badge warning">files saved since</span>}
          </span>
          <button type="button" disabled={isReading} onClick={toggle}>
            {replay?.isRunning ? 'Stop' : <Icon name="play" />}
            {!replay?.isRunning && (text ? 'Replay these' : 'Replay all')}
          </button>
        </div>
        {replay?.isRunning && <progress aria-label="Replayed" value={done} max={replay.total} />}
        {Boolean(replay?.topics.length) && (
          <span className="faint">
            {replay?.topics.map(([topic, count]) => `${topic} (${numeral(count)})`).join(' · ')}
          </span>
        )}
      </div>
      {replay?.error && <Notice tone="error">{sentence(replay.error)}</Notice>}
      <RunFailure failure={failure} />
    </>
  )
}
