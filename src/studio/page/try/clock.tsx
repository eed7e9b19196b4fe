import { Icon } from '../ui/icon.tsx'
import { dateAndTime } from '../ui/words.ts'

interface Props {
  readonly now: number
  readonly nextTimer: string | undefined
  onWait(duration: string): void
}

export function Clock({ now, nextTimer, onWait }: Props) {
  return (
    <form
      className="strip clock"
      aria-label="Clock"
      onSubmit={(event) => {
        event.preventDefault()
        onWait(String(new FormData(event.currentTarget).get('after')))
      }}
    >
      <span className="row" title="The policy’s clock, in UTC">
        <Icon name="timer" />
        <time>{dateAndTime(now)}</time>
      </span>
      <span className="row">
        {nextTimer && (
          <button type="button" title={`It is due in ${nextTimer}`} onClick={() => onWait(nextTimer)}>
            To next timer
          </button>
        )}
        <input
          name="after"
          aria-label="Duration"
          required
          defaultValue="1m"
          pattern="(\d+(\.\d+)?(ms|s|m|h|d) ?)+"
          title="Such as 500ms, 10s, 1h30m or 2d"
          autoComplete="off"
        />
        <button type="submit">Advance</button>
      </span>
    </form>
  )
}
