// A producer writes every event alike: the same members, in the same order, with the same headers. Once an
// event has been decoded, a regular expression made from it vouches for the next ones, whose values can then be
// picked out several times as fast as JSON.parse builds an object. What does not match goes to the full decoder.
import { literally } from '../../text/characters.ts'
import { fitsDouble } from '../../text/decimals.ts'
import type { EventType, FieldType, PolicyEvent } from '../../values/events.ts'
import { isNative, type NativeKind } from '../../values/native.ts'
import { headerNames } from '../headers.ts'
import type { Decoder, ProtocolSettings } from '../protocol.ts'
import { LiteralReader } from './literals.ts'

const MAX_LAYOUTS = 4
const MAX_LEARNED_LENGTH = 4096
/** Where no two events are alike, learning would cost more than it saves. */
const MISSES_BETWEEN_LESSONS = 256

/** A number of no more characters than this fits a double. */
const SAFE_LENGTH = 15

const BLANK = '[ \\t\\r\\n]*'
const TEXT = '[^"\\\\\\x00-\\x1f]*'
/** Longer integers and exponents may be more than a double holds. */
const LITERAL = '-?(?:0|[1-9]\\d{0,14})(?:\\.\\d+)?(?:[eE][+-]?\\d\\d?)?|true|false|null'
const MEMBER = new RegExp(`(${BLANK}[{,]${BLANK}"(${TEXT})"${BLANK}:${BLANK})(?:"(${TEXT})"|(${LITERAL}))`, 'gy')
const END = new RegExp(`^${BLANK}}${BLANK}$`)

/** A value that differs from one event to the next. */
interface Slot {
  /** How many characters lie between it and the slot before. */
  readonly gap: number
  readonly quoted: boolean
  /** Undefined for a member that is not a field. */
  readonly field: FieldType | undefined
  readonly native: NativeKind | undefined
  readonly index: number
}

interface Layout {
  readonly pattern: RegExp
  readonly type: EventType
  readonly slots: readonly Slot[]
  readonly absent: readonly unknown[]
}

const literals = new LiteralReader()

/** Only a flat object with no escapes has a layout. */
function learnLayout(text: string, type: EventType, headers: ReadonlySet<string>): Layout | undefined {
  const [slots, seen]: [Slot[], Set<string>] = [[], new Set()]
  let [source, fixed, end] = ['', '', 0]
  for (const [whole, label = '', name = '', string] of text.matchAll(MEMBER)) {
    const index = type.indexOf.get(name) ?? -1
    if (seen.has(name) || (headers.has(name) && index >= 0)) return undefined
    seen.add(name)
    end += whole.length
    if (headers.has(name)) {
      fixed += whole
      continue
    }
    const quote = string === undefined ? '' : '"'
    fixed += label + quote
    const field = type.fields[index]
    slots.push({ gap: fixed.length, quoted: quote !== '', field, native: field?.type.native, index })
    source += literally(fixed) + (quote ? TEXT : `(?:${LITERAL})`)
    fixed = quote
  }
  const rest = text.slice(end)
  // The payload of Kafka Connect's envelope may be a string that holds the event.
  const isEnvelope = seen.has('schema') && seen.has('payload')
  if (end === 0 || isEnvelope || !END.test(rest)) return undefined
  const pattern = new RegExp(`^${source}${literally(fixed + rest)}$`)
  return { pattern, type, slots, absent: type.fields.map(() => undefined) }
}

function readLayout({ pattern, type, slots, absent }: Layout, text: string): PolicyEvent | undefined {
  if (!pattern.test(text)) return undefined
  const values = absent.slice()
  let end = 0
  try {
    for (const { gap, quoted, field, native, index } of slots) {
      const start = end + gap
      if (quoted) {
        end = text.indexOf('"', start)
        if (!field) continue
        const value = text.slice(start, end)
        values[index] = native === 'string' ? value : field.type.fromJson(value)
        continue
      }
      const value = literals.read(text, start)
      end = literals.end
      if (!field) continue
      if (value === null || (end - start <= SAFE_LENGTH && isNative(native, value))) values[index] = value
      else if (typeof value === 'number' && field.type.readsNumbersAsText)
        values[index] = field.type.fromJson(text.slice(start, end))
      else if (end - start > SAFE_LENGTH && !fitsDouble(text.slice(start, end))) return undefined
      else values[index] = field.type.fromJson(value)
    }
    return { type, values, exceptionMessage: undefined }
  } catch {
    // The full decoder says what is wrong.
    return undefined
  }
}

/** Gives the same results as `decode`. */
export function withLayouts(decode: Decoder, { parameters, eventNames, headers, envelope }: ProtocolSettings): Decoder {
  const by = envelope?.choice?.by
  // With several names to try, an event's values can decide which it is.
  if ((parameters.pojoField ?? envelope?.body) !== undefined || (eventNames.length > 1 && by === undefined))
    return decode
  const headerMembers = new Set(headers ? Object.values(headerNames(parameters)) : [])
  if (by !== undefined) headerMembers.add(by)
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
