import { messageOf } from '../../errors/errors.ts'
import { describeValue } from '../../java/values/java-object.ts'
import {
  isJsonObject,
  type Json,
  type JsonObject,
  JsonSyntaxError,
  parseJson,
  parseLenientJson,
} from '../../text/json.ts'
import { createLocator } from '../../text/positions.ts'
import type { EventType, EventTypes, FieldType, PolicyEvent } from '../../values/events.ts'
import { type Admits, badField, checkEventCount, createEventReader, textOf } from '../events.ts'
import { badEvent } from '../headers.ts'
import type { Decoder, ProtocolSettings } from '../protocol.ts'
import { checkShape } from './shape.ts'

/** An event's object, and the text that it came from, with its index if that text is an array. */
interface Source {
  readonly object: JsonObject
  readonly written: () => Json
  readonly index?: number
}

export function createJsonDecoder(events: EventTypes, settings: ProtocolSettings): Decoder {
  const readEvent = createEventReader(events, settings)
  const { pojoField } = settings.parameters

  function valuesOf(type: EventType, source: Source): unknown[] {
    if (pojoField !== undefined) checkPojoField(type, pojoField)
    return type.fields.map((field) =>
      pojoField === undefined ? readField(type, field, source) : convert(type, field, source.object),
    )
  }

  function decodeValue(json: Json, written: () => Json, admits: Admits, index?: number): PolicyEvent | undefined {
    // DMaaP sends each event as a string of JSON.
    if (typeof json === 'string' && json.trimStart().startsWith('{'))
      return decodeValue(parse(json), withNumbersAsText(json), admits)
    if (!isJsonObject(json)) throw badEvent(`an event must be a JSON object, not ${describeValue(json)}`)
    return readEvent(json, (type) => valuesOf(type, { object: json, written, index }), admits)
  }

  return (payload, admits) => {
    const text = textOf(payload, settings.encoding)
    const [json, written] = [parse(text), withNumbersAsText(text)]
    if (!Array.isArray(json)) return [decodeValue(json, written, admits)]
    checkEventCount(json.length)
    return json.map((element, index) => {
      try {
        return decodeValue(element, written, admits, index)
      } catch (error) {
        throw badEvent(`event ${index + 1} of ${json.length}: ${messageOf(error)}`)
      }
    })
  }
}

function parse(text: string): Json {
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

function readField(type: EventType, field: FieldType, source: Source): unknown {
  const { object } = source
  const json: unknown = object[field.name]
  // Only an inherited member, such as "toString", is a function; "__proto__" is the one other.
  if (json === undefined || typeof json === 'function' || json === Object.prototype) {
    if (field.optional) return undefined
    throw badEvent(`event "${type.name}" lacks the field "${field.name}"`)
  }
  if (typeof json === 'number' && field.type.readsNumbersAsText) return numberAsWritten(source, field.name)
  return json === null ? null : convert(type, field, json as Json)
}

function convert(type: EventType, field: FieldType, json: Json): unknown {
  try {
    return field.type.fromJson(json)
  } catch (error) {
    throw badField(type, field.name, error)
  }
}

function numberAsWritten({ written, index }: Source, name: string): unknown {
  return Reflect.get(Object(index === undefined ? written() : Reflect.get(Object(written()), index)), name)
}

/** Parses at most once, however many events and fields ask. */
function withNumbersAsText(text: string): () => Json {
  let json: Json | undefined
  return () => (json ??= parseLenientJson(text, { numbersAsText: true }))
}
