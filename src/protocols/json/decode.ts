import { messageOf } from '../../errors/errors.ts'
import { mayHoldUnfitNumber } from '../../text/decimals.ts'
import {
  isJsonObject,
  type Json,
  type JsonObject,
  JsonSyntaxError,
  parseJson,
  parseLenientJson,
} from '../../text/json.ts'
import { withOrderOf } from '../../text/member-order.ts'
import { createLocator } from '../../text/positions.ts'
import { describeValue } from '../../values/describe.ts'
import type { EventType, EventTypes, FieldType, PolicyEvent } from '../../values/events.ts'
import { type Admits, badField, checkEventCount, createEventReader, ownMember, textOf } from '../events.ts'
import { checkNumbers, needsExactNumbers } from '../exact-numbers.ts'
import { badEvent } from '../headers.ts'
import type { Decoder, ProtocolSettings } from '../protocol.ts'
import { checkRepeats, mayRepeatMembers, noteRepeat } from '../repeated-members.ts'
import { checkShape } from './shape.ts'

/** An event's object, and the same with its numbers as the text that they were written in. */
interface Source {
  readonly object: JsonObject
  readonly written: Written
  /** True if it may hold a rounded number or a replaced member, and the model does not allow that. */
  readonly isSuspect: boolean
}

type Written = () => unknown

/** A value of a record, which may be an event or hold some. */
export interface Parsed extends Omit<Source, 'object'> {
  readonly json: Json
}

export interface JsonReader {
  parse(text: string): Parsed
  /** `members` says which event it is, in place of the object's own. */
  read(value: Parsed, admits: Admits, members?: Readonly<Record<string, unknown>>): PolicyEvent | undefined
}

export function createJsonDecoder(events: EventTypes, settings: ProtocolSettings): Decoder {
  const { parse, read } = createJsonReader(events, settings)
  return (payload, admits) => {
    const parsed = parse(textOf(payload, settings.encoding))
    if (!Array.isArray(parsed.json)) return [read(parsed, admits)]
    const { length } = parsed.json
    if (!settings.fedBack) checkEventCount(length)
    return itemsOf(parsed).map((item, index) => {
      try {
        return read(item, admits)
      } catch (error) {
        throw badEvent(`event ${index + 1} of ${length}: ${messageOf(error)}`)
      }
    })
  }
}

/** Of a value that is a list. */
export const itemsOf = ({ json, written, isSuspect }: Parsed): Parsed[] =>
  (json as Json[]).map((item, index) => ({ json: item, written: memberOf(written, index), isSuspect }))

export function createJsonReader(events: EventTypes, settings: ProtocolSettings): JsonReader {
  const readEvent = createEventReader(events, settings)
  const { pojoField } = settings.parameters
  const body = settings.envelope?.body
  const wantsEnvelope =
    (pojoField ?? body) !== undefined ||
    settings.eventNames.some((name) => events.byName.get(name)?.indexOf.has('payload'))

  function valuesOf(type: EventType, source: Source): unknown[] {
    if (pojoField !== undefined) checkPojoField(type, pojoField)
    if (body !== undefined) bodyIndex(type, body)
    if (source.isSuspect) checkExactness(type, source)
    return type.fields.map((field) =>
      pojoField === undefined && field.name !== body
        ? readField(type, field, source)
        : convert(type, field, source.object),
    )
  }

  function checkExactness(type: EventType, { object, written }: Source): void {
    const whole = pojoField ?? body
    const byField = (value: unknown): JsonObject =>
      Object(whole === undefined ? value : { ...Object(value), [`${whole}`]: value })
    const [parsed, asWritten] = [byField(object), byField(written())]
    for (const field of type.fields) {
      try {
        checkRepeats(asWritten, field.name)
        if (needsExactNumbers(events, field)) checkNumbers(ownMember(parsed, field.name), asWritten[field.name])
      } catch (error) {
        throw badField(type, field.name, error)
      }
    }
  }

  function parse(text: string): Parsed {
    // Java's maps keep the order of members that JavaScript's objects would sort.
    const json = events.isPlain ? parseEvent(text) : withOrderOf(text, parseEvent(text))
    const isSuspect = events.isPlain && (mayHoldUnfitNumber(text) || mayRepeatMembers(text, json))
    return { json, written: withNumbersAsText(text), isSuspect }
  }

  const read: JsonReader['read'] = ({ json, written, isSuspect }, admits, members) => {
    // DMaaP sends each event as a string of JSON.
    if (typeof json === 'string' && json.trimStart().startsWith('{')) return read(parse(json), admits, members)
    if (!isJsonObject(json)) throw badEvent(`an event must be a JSON object, not ${describeValue(json)}`)
    if (!wantsEnvelope && isConnectEnvelope(json)) {
      if (json.payload === null) throw badEvent("the event is Kafka Connect's envelope, and its payload is null")
      return read({ json: json.payload as Json, written: memberOf(written, 'payload'), isSuspect }, admits, members)
    }
    return readEvent(members ?? json, (type) => valuesOf(type, { object: json, written, isSuspect }), admits)
  }

  return { parse, read }
}

/** What Kafka Connect's JSON converter writes by default: a row, beside a description of its columns or null. */
function isConnectEnvelope(object: JsonObject): boolean {
  const { schema, payload } = object
  if (payload === undefined || Object.keys(object).length !== 2) return false
  return schema === null || (isJsonObject(schema) && typeof schema.type === 'string')
}

function parseEvent(text: string): Json {
  try {
    return parseJson(checkShape(text))
  } catch (error) {
    if (!(error instanceof JsonSyntaxError)) throw error
    const { line, column } = createLocator(text, '')(error.offset)
    throw badEvent(`the event is not JSON: ${error.message} at ${line > 1 ? `line ${line}, ` : ''}column ${column}`)
  }
}

export function checkPojoField({ name, fields }: EventType, pojoField: unknown): void {
  if (fields.length === 1 && fields[0]?.name === pojoField) return
  throw badEvent(`with pojoField "${pojoField}", event "${name}" must have that field and no other`)
}

export function bodyIndex({ name, indexOf }: EventType, body: string): number {
  const index = indexOf.get(body)
  if (index === undefined) throw badEvent(`event "${name}" lacks the field "${body}", which is to be the whole message`)
  return index
}

function readField(type: EventType, field: FieldType, source: Source): unknown {
  const { object } = source
  const json: unknown = object[field.name]
  // Only an inherited member, such as "toString", is a function; "__proto__" is the one other.
  if (json === undefined || typeof json === 'function' || json === Object.prototype) {
    if (field.optional) return undefined
    throw badEvent(`event "${type.name}" lacks the field "${field.name}"`)
  }
  if (typeof json === 'number' && field.type.readsNumbersAsText)
    return convert(type, field, memberOf(source.written, field.name)() as Json)
  return json === null ? null : convert(type, field, json as Json)
}

function convert(type: EventType, field: FieldType, json: Json): unknown {
  try {
    return field.type.fromJson(json)
  } catch (error) {
    throw badField(type, field.name, error)
  }
}

export function memberOf(written: Written, key: string | number): Written {
  return () => Reflect.get(Object(written()), key)
}

/** Parses at most once, however many events and fields ask. */
function withNumbersAsText(text: string): () => Json {
  let json: Json | undefined
  return () => (json ??= parseLenientJson(text, { numbersAsText: true, onRepeat: noteRepeat }))
}
