// What the framers of line-oriented formats share: holding text back, counting lines, and a bound.
import type { Frame, Framer } from '../text/payload.ts'

/** An event that is still open after this many characters is taken to be broken. */
const MAX_EVENT_LENGTH = 16 * 2 ** 20
const LONG_EVENT = 2 ** 18

export interface Syntax {
  /** A sticky pattern for what may stand between events. */
  readonly between: RegExp
  /** Where the event that starts at `start` ends, if the text shows that yet. */
  endOf(text: string, start: number): number | undefined
  /** True for a frame with no event in it, such as one of comments alone. */
  isBlank(frame: string): boolean
}

export function createFramer({ between, endOf, isBlank }: Syntax): Framer {
  let [held, line, retryAt] = ['', 1, 0]

  return (chunk) => {
    const text = held + (chunk ?? '\n')
    // Scanning a long event again for every chunk would take quadratic time.
    if (chunk !== undefined && text.length < retryAt) {
      held = text
      return []
    }
    const frames: Frame[] = []
    let offset = 0
    const take = (end: number): string => {
      const taken = text.slice(offset, end)
      for (let at = taken.indexOf('\n'); at !== -1; at = taken.indexOf('\n', at + 1)) line++
      offset = end
      return taken
    }

    for (;;) {
      between.lastIndex = offset
      if (between.test(text)) take(between.lastIndex)
      const overdue = chunk === undefined || text.length - offset > MAX_EVENT_LENGTH
      const end = endOf(text, offset) ?? (overdue ? text.length : offset)
      if (end === offset) break
      const position = line
      const payload = take(end)
      if (!isBlank(payload)) frames.push({ payload, position })
    }
    held = text.slice(offset)
    retryAt = held.length > LONG_EVENT ? Math.min(held.length * 2, MAX_EVENT_LENGTH + 1) : 0
    return frames
  }
}
