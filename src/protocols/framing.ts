// What the framers of line-oriented formats share: holding text back, counting lines, and a bound.
import { MAX_EVENT_BYTES } from '../ops/limits.ts'
import type { Frame, Framer } from '../text/payload.ts'

const LONG_EVENT = 2 ** 18
/** Enough to find a mark that lies across two chunks. */
const OVERLAP = 1024

export interface Syntax {
  /** A sticky pattern for what may stand between events. */
  readonly between: RegExp
  /** Where the event that starts at `start` ends, if the text shows that yet. */
  endOf(text: string, start: number): number | undefined
  /** True for a frame with no event in it, such as one of comments alone. */
  isBlank(frame: string): boolean
  /** A pattern whose match ends where the event with this start does. For one that is too long to hold. */
  lastMarkOf(start: string): RegExp
}

export function createFramer({ between, endOf, isBlank, lastMarkOf }: Syntax): Framer {
  let [held, line, retryAt] = ['', 1, 0]
  /** Set while the rest of an overlong event is passed over, lest its parts be taken for events. */
  let lastMark: RegExp | undefined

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
      if (lastMark) {
        const match = lastMark.exec(text.slice(offset))
        take(match ? offset + match.index + match[0].length : Math.max(offset, text.length - OVERLAP))
        if (!match) break
        lastMark = undefined
      }
      between.lastIndex = offset
      if (between.test(text)) take(between.lastIndex)
      const found = endOf(text, offset) ?? (chunk === undefined ? text.length : undefined)
      const overlong = found === undefined && text.length - offset > MAX_EVENT_BYTES + OVERLAP
      const end = found ?? (overlong ? text.length - OVERLAP : offset)
      if (end === offset) break
      const position = line
      const payload = take(end)
      if (overlong) lastMark = lastMarkOf(payload)
      if (overlong || !isBlank(payload)) frames.push({ payload, position })
    }
    held = text.slice(offset)
    retryAt = held.length > LONG_EVENT ? Math.min(held.length * 2, MAX_EVENT_BYTES + OVERLAP + 1) : 0
    return frames
  }
}
