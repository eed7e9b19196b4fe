import { messageOf } from '../../errors/errors.ts'
import { bytesOf } from '../../text/payload.ts'
import { type Datum, outOfUnion } from '../../values/avro/datum.ts'
import { restoreName } from '../../values/avro/names.ts'
import { BinaryReader } from '../../values/avro/read.ts'
import { jsonOf } from '../../values/avro/to-json.ts'
import { type AvroType, describeType, fullName } from '../../values/avro/types.ts'
import type { EventType, EventTypes, PolicyEvent } from '../../values/events.ts'
import { memoize, oncePer } from '../../values/memo.ts'
import { type Admits, createEventReader, firstThatFits } from '../events.ts'
import { badEvent, eventTypeNamed } from '../headers.ts'
import { createJsonDecoder } from '../json/decode.ts'
import type { Decoder, Facts, ProtocolSettings } from '../protocol.ts'
import { unframe, writerSchemaText } from '../registry/framing.ts'
import { isContainer, readContainer } from './container.ts'
import { type EventShape, membersOf, pojoReader, resolveEvent, valuesReader } from './records.ts'
import { avroParameters, derivedSchema, givenSchema, parsedSchema, STRING } from './schemas.ts'

type Decoded = (PolicyEvent | undefined)[]

export function createAvroDecoder(events: EventTypes, settings: ProtocolSettings, facts: Facts): Decoder {
  const { registry, pojoField } = avroParameters(settings)
  const given = givenSchema(settings, facts)
  const derived = memoize((type: EventType) => derivedSchema(type, settings.headers))
  const decodeJson = createJsonDecoder(events, settings)
  const valuesOf = oncePer((type: AvroType) =>
    oncePer((event: EventType) =>
      pojoField === undefined ? valuesReader(event, type as EventShape) : pojoReader(event, type, pojoField),
    ),
  )

  /** A record that is named after an event is that event, unless the input's `eventName` rules it out. */
  const readerFor = memoize((recordName: string) => {
    const name = restoreName(recordName.replace(/^.*\./, ''))
    const fits = settings.eventNames.length > 0 ? settings.eventNames.includes(name) : events.byName.has(name)
    return createEventReader(
      events,
      fits && !settings.envelope?.choice ? { ...settings, eventNames: [name] } : settings,
    )
  })

  function decode(whole: Datum, writer: AvroType, reader: AvroType | undefined, admits: Admits): Decoded {
    const [written, value] = outOfUnion(writer, whole)
    // This is what APEX itself writes through KafkaAvroSerializer.
    if (written.kind === 'string') return decodeJson(value as string, admits)
    const [shape, datum] = reader ? resolved(value, written, reader) : [written, value]
    if (shape.kind !== 'record' && shape.kind !== 'map')
      throw badEvent(`an event must be an Avro record, not ${describeType(shape)}`)
    const members = settings.envelope?.choice
      ? Object(jsonOf(shape, datum, false))
      : settings.headers
        ? membersOf(shape, datum)
        : {}
    // The one field of an event takes the record with its branch.
    const [type, source] = pojoField !== undefined && !reader ? [writer, whole] : [shape, datum]
    return [readerFor(fullName(written))(members, (event) => valuesOf(type)(event)(source), admits)]
  }

  /** Bare bytes do not say what they are, but a derived schema with headers starts with the event's name. */
  function candidates(bytes: Buffer): EventType[] {
    const named = settings.headers ? events.byName.get(leadingText(bytes)) : undefined
    if (named) return [named]
    if (settings.eventNames.length > 0) return settings.eventNames.map((name) => eventTypeNamed(events, name))
    throw badEvent('the record does not start with the name of an event, and its input sets no schema or eventName')
  }

  return (payload, admits) => {
    const [bytes, schema] = [bytesOf(payload), given()]
    if (isContainer(bytes)) {
      const [writer, records] = unpacked(bytes)
      return records.flatMap((record) => decode(record, writer, schema, admits))
    }
    const decodeAs = (body: Buffer, writer: AvroType, reader?: AvroType): Decoded =>
      decode(read(body, writer), writer, reader, admits)
    if (registry) {
      const framed = unframe(bytes)
      if (!framed) throw badEvent('the record does not start with a zero and a schema id, as Confluent Avro does')
      return decodeAs(framed.body, parsedSchema(writerSchemaText(framed.id, facts)), schema)
    }
    if (schema) return decodeAs(bytes, schema)
    return firstThatFits(candidates(bytes), (type) => decodeAs(bytes, derived(type)))
  }
}

function read(bytes: Buffer, writer: AvroType): Datum {
  try {
    return new BinaryReader(bytes).whole(writer)
  } catch (error) {
    throw badEvent(`the record does not fit the Avro schema ${fullName(writer)}: ${messageOf(error)}`)
  }
}

function unpacked(bytes: Buffer): [AvroType, Datum[]] {
  try {
    return readContainer(bytes)
  } catch (error) {
    throw badEvent(`a block of Avro records cannot be read: ${messageOf(error)}`)
  }
}

function resolved(datum: Datum, writer: AvroType, reader: AvroType): [AvroType, Datum] {
  try {
    return resolveEvent(datum, writer, reader)
  } catch (error) {
    throw badEvent(`the record does not fit the handler's Avro schema ${fullName(reader)}: ${messageOf(error)}`)
  }
}

function leadingText(bytes: Buffer): string {
  try {
    return String(new BinaryReader(bytes).value(STRING))
  } catch {
    return ''
  }
}
