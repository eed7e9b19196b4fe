// A producer writes every event alike: the same members, in the same order, with the same headers. Once an
// event has been decoded, a regular expression made from it reads the next ones several times as fast as
// JSON.parse builds an object. Whatever does not match exactly goes to the full decoder.
import type { EventType, PolicyEvent } from '../../values/events.ts'
import { headerNames } from '../headers.ts'
import type { Decoder, ProtocolSettings } from '../protocol.ts'

const MAX_LAYOUTS = 4
const MAX_LEARNED_LENGTH = 4096
/** Where no two events are alike, learning would cost more than it saves. */
const MISSES_BETWEEN_LESSONS = 256

const BLANK = '[ \\t\\r\\n]*'
const TEXT = '[^"\\\\\\x00-\\x1f]*'
/** Longer integers may not be exact as doubles. */
const LITERAL = '-?(?:0|[1-9]\\d{0,14})(?:\\.\\d+)?(?:[eE][+-]?\\d+)?|true|false|null'
const MEMBER = new RegExp(`(${BLANK}[{,]${BLANK}"(${TEXT})"${BLANK}:${BLANK})(?:"(${TEXT})"|(${LITERAL}))`, 'gy')
const END = new RegExp(`^${BLANK}}${BLANK}$`)

interface Layout {
  readonly pattern: RegExp
  readonly type: EventType
  /** For each field, the group that holds it, or 0 if the layout lacks it. */
  readonly groups: readonly number[]
  readonly quoted: readonly boolean[]
}

const literally = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')

/** Only a flat object with no escapes has a layout. */
function learnLayout(text: string, type: EventType, headers: ReadonlySet<string>): Layout | undefined {
  const [groups, quoted] = [type.fields.map(() => 0), type.fields.map(() => false)]
  const seen = new Set<string>()
  let [source, end, count] = ['', 0, 0]
  for (const [whole, label = '', name = '', string] of text.matchAll(MEMBER)) {
    const index = type.indexOf.get(name)
    if (seen.has(name) || (headers.has(name) && index !== undefined)) return undefined
    seen.add(name)
    end += whole.length
    if (headers.has(name)) source += literally(whole)
    else if (index === undefined) source += `${literally(label)}(?:"${TEXT}"|${LITERAL})`
    else {
      source += literally(label) + (string === undefined ? `(${LITERAL})` : `"(${TEXT})"`)
      groups[index] = ++count
      quoted[index] = string !== undefined
    }
  }
  const rest = text.slice(end)
  return end > 0 && END.test(rest)
    ? { pattern: new RegExp(`^${source}${literally(rest)}$`), type, groups, quoted }
    : undefined
}

function readLayout({ pattern, type, groups, quoted }: Layout, text: string): PolicyEvent | undefined {
  const match = pattern.exec(text)
  if (!match) return undefined
  try {
    const values = type.fields.map((field, index) => {
      if (groups[index] === 0) return undefined
      const written = match[groups[index] as number] as string
      if (quoted[index]) return field.type.fromJson(written)
      if (written === 'null') return null
      if (written === 'true' || written === 'false') return field.type.fromJson(written === 'true')
      return field.type.readsNumbersAsText ? written : field.type.fromJson(Number(written))
    })
    return { type, values, exceptionMessage: undefined }
  } catch {
    // The full decoder says what is wrong.
    return undefined
  }
}

/** Gives the same results as `decode`. */
export function withLayouts(decode: Decoder, { parameters, eventNames, headers }: ProtocolSettings): Decoder {
  // With several names to try, an event's values can decide which it is.
  if (parameters.pojoField !== undefined || eventNames.length > 1) return decode
  const headerMembers = new Set(headers ? Object.values(headerNames(parameters)) : [])
  const layouts: Layout[] = []
  let credit = MAX_LAYOUTS

  return (payload, admits) => {
    if (typeof payload !== 'string') return decode(payload, admits)
    for (const layout of layouts) {
      const event = readLayout(layout, payload)
      if (event) return [admits(event.type.name) ? event : undefined]
    }
    const events = decode(payload, admits)
    credit = Math.min(credit + 1 / MISSES_BETWEEN_LESSONS, MAX_LAYOUTS)
    if (events[0] && credit >= 1 && payload.length <= MAX_LEARNED_LENGTH) {
      credit--
      const layout = learnLayout(payload, events[0].type, headerMembers)
      if (layout && layouts.unshift(layout) > MAX_LAYOUTS) layouts.pop()
    }
    return events
  }
}
