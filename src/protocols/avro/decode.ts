import { messageOf } from '../../errors/errors.ts'
import { describeValue } from '../../java/values/java-object.ts'
import { bytesOf } from '../../text/payload.ts'
import { restoreName } from '../../values/avro/names.ts'
import { type AvroType, fullName } from '../../values/avro/types.ts'
import type { EventType, EventTypes, FieldType, PolicyEvent } from '../../values/events.ts'
import { memoize } from '../../values/memo.ts'
import { type Admits, createEventReader, firstThatFits, ownMember, readFields } from '../events.ts'
import { badEvent, eventTypeNamed } from '../headers.ts'
import { checkPojoField, createJsonDecoder } from '../json/decode.ts'
import type { Decoder, Facts, ProtocolSettings } from '../protocol.ts'
import { unframe, writerSchemaText } from '../registry/framing.ts'
import { Branch, type Datum, type DatumObject, isDatumObject, resolve, toJson } from './datum.ts'
import { BinaryReader } from './read.ts'
import { avroParameters, avroTypeOf, derivedSchema, givenSchema, parsedSchema, STRING } from './schemas.ts'

type Decoded = (PolicyEvent | undefined)[]

export function createAvroDecoder(events: EventTypes, settings: ProtocolSettings, facts: Facts): Decoder {
  const { registry, pojoField } = avroParameters(settings)
  const given = givenSchema(settings, facts)
  const derived = memoize((type: EventType) => derivedSchema(type, settings.headers))
  const decodeJson = createJsonDecoder(events, settings)

  /** A record that is named after an event is that event, unless the input's `eventName` rules it out. */
  const readerFor = memoize((recordName: string) => {
    const name = restoreName(recordName.replace(/^.*\./, ''))
    const fits = settings.eventNames.length > 0 ? settings.eventNames.includes(name) : events.byName.has(name)
    return createEventReader(events, fits ? { ...settings, eventNames: [name] } : settings)
  })

  function valuesOf(type: EventType, record: DatumObject): unknown[] {
    if (pojoField === undefined) return readFields(type, ({ name }) => ownMember(record, restoreName(name)), convert)
    checkPojoField(type, pojoField)
    return readFields(type, () => record, convert)
  }

  function decode(bytes: Buffer, writer: AvroType, reader: AvroType | undefined, admits: Admits): Decoded {
    const written = read(bytes, writer)
    const datum = reader && reader !== writer ? resolve(written, reader) : written
    const value = datum instanceof Branch ? datum.value : datum
    // This is what APEX itself writes through KafkaAvroSerializer.
    if (typeof value === 'string') return decodeJson(value, admits)
    if (!isDatumObject(value)) throw badEvent(`an event must be an Avro record, not ${describeValue(value)}`)
    const readEvent = readerFor(written instanceof Branch ? written.name : fullName(writer))
    return [readEvent(value, (type) => valuesOf(type, value), admits)]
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
    if (registry) {
      const framed = unframe(bytes)
      if (!framed) throw badEvent('the record does not start with a zero and a schema id, as Confluent Avro does')
      return decode(framed.body, parsedSchema(writerSchemaText(framed.id, facts)), schema, admits)
    }
    if (schema) return decode(bytes, schema, schema, admits)
    return firstThatFits(candidates(bytes), (type) => decode(bytes, derived(type), undefined, admits))
  }
}

function read(bytes: Buffer, writer: AvroType): Datum {
  try {
    return new BinaryReader(bytes).whole(writer)
  } catch (error) {
    throw badEvent(`the record does not fit the Avro schema ${fullName(writer)}: ${messageOf(error)}`)
  }
}

function leadingText(bytes: Buffer): string {
  try {
    return String(new BinaryReader(bytes).value(STRING))
  } catch {
    return ''
  }
}

function convert(datum: Datum, field: FieldType): unknown {
  const reader = avroTypeOf(field)
  return field.type.fromJson(reader ? toJson(resolve(datum, reader), true) : toJson(datum, false))
}
