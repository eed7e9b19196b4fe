import { suggest } from '../../errors/suggest.ts'
import { ByteWriter } from '../../text/byte-writer.ts'
import { payloadOf } from '../../text/payload.ts'
import type { Datum } from '../../values/avro/datum.ts'
import { datumOf, defaultOf } from '../../values/avro/from-plain.ts'
import { logicalTypeOf } from '../../values/avro/logical.ts'
import { restoreName } from '../../values/avro/names.ts'
import { type AvroType, branchesOf, describeType, type Field, simpleName, soleBranch } from '../../values/avro/types.ts'
import { writeDatum } from '../../values/avro/write.ts'
import type { EventType, FieldType, PolicyEvent } from '../../values/events.ts'
import { memoize } from '../../values/memo.ts'
import { badField, ownMember } from '../events.ts'
import { badEvent, headersOf } from '../headers.ts'
import { checkPojoField } from '../json/decode.ts'
import { checkPojoValue, createJsonEncoder } from '../json/encode.ts'
import type { Encoder, EventWriter, Facts, ProtocolSettings } from '../protocol.ts'
import { registeredPrefix } from '../registry/framing.ts'
import { fieldWriter } from './fields.ts'
import { avroParameters, derivedSchema, givenSchema, holdsJson } from './schemas.ts'

/** Writes some of an event's bytes. */
type Part = (event: PolicyEvent, out: ByteWriter) => void

export function createAvroWriter(settings: ProtocolSettings, facts: Facts): EventWriter {
  const { registry, pojoField } = avroParameters(settings)
  const given = givenSchema(settings, facts)
  const encodeJson = createJsonEncoder(settings)

  function plan(type: EventType, schema: AvroType): Part[] {
    if (schema.kind === 'string') return [(event, out) => writeDatum(out, schema, encodeJson(event) as string)]
    if (pojoField !== undefined) {
      checkPojoField(type, pojoField)
      return [
        ({ values }) => checkPojoValue(type, values[0]),
        fieldPart(type, 0, { name: pojoField, type: schema, attributes: {} }),
      ]
    }
    if (schema.kind === 'record') return schema.fields.map((field) => memberPart(type, field, settings.headers))
    if (schema.kind !== 'union') throw badEvent(`an event cannot be written as ${describeType(schema)}`)

    const names = schema.branches.map((branch) => restoreName(simpleName(branch)))
    const index = names.indexOf(type.name)
    const branch = schema.branches[index]
    if (branch) return [(_, out) => out.varint(index), ...plan(type, branch)]
    throw badEvent(`the Avro schema has no record named "${type.name}"; ${suggest(type.name, names)}`)
  }

  const plans = memoize((schema: AvroType | undefined) =>
    memoize((type: EventType) => plan(type, schema ?? derivedSchema(type, settings.headers))),
  )

  return (out, event) => {
    if (registry) out.bytes(registeredPrefix(event.type, facts))
    for (const write of plans(given())(event.type)) write(event, out)
  }
}

export function createAvroEncoder(settings: ProtocolSettings, facts: Facts): Encoder {
  const [write, out] = [createAvroWriter(settings, facts), new ByteWriter()]
  return (event) => {
    out.clear()
    write(out, event)
    return payloadOf(out.copy())
  }
}

/** A record's field takes the event's field of that name, or else the header, or else its own default. */
function memberPart(type: EventType, target: Field, headers: boolean): Part {
  const name = restoreName(target.name)
  const index = type.indexOf.get(name) ?? type.indexOf.get(target.name)
  if (index !== undefined) return fieldPart(type, index, target)
  const orDefault = (text: string | undefined): Datum =>
    text === undefined ? fallbackOf(target) : datumOf(target.type, text, 'json')
  if (headers && name === 'exceptionMessage')
    return ({ exceptionMessage }, out) => writeDatum(out, target.type, orDefault(exceptionMessage))
  const constant = new ByteWriter()
  try {
    writeDatum(constant, target.type, orDefault(headers ? ownMember(headersOf(type), name) : undefined))
  } catch (error) {
    throw badField(type, name, error)
  }
  const bytes = constant.copy()
  return (_, out) => out.bytes(bytes)
}

function fieldPart(type: EventType, index: number, target: Field): Part {
  const field = type.fields[index] as FieldType
  const convert = fieldWriter(field.type, target.type)
  // A count in a field of the Avro flavour may be of another unit.
  const writePlain = field.type.avro ? undefined : plainWriter(target.type)
  function datumFor(value: unknown): Datum {
    if (value === undefined) return fallbackOf(target)
    return value === null ? datumOf(target.type, null, 'json') : convert(value)
  }
  return ({ values }, out) => {
    if (writePlain?.(values[index], out)) return
    try {
      writeDatum(out, target.type, datumFor(values[index]))
    } catch (error) {
      throw badField(type, field.name, error)
    }
  }
}

const IS_PLAIN: Partial<Record<AvroType['kind'], (value: unknown) => boolean>> = {
  string: (value) => typeof value === 'string',
  boolean: (value) => typeof value === 'boolean',
  int: (value) => typeof value === 'number' && (value | 0) === value,
  long: Number.isSafeInteger,
  double: Number.isFinite,
}

/** Most values are already what their Avro type needs. For any other, the writer returns false and does nothing. */
function plainWriter(target: AvroType): ((value: unknown, out: ByteWriter) => boolean) | undefined {
  const type = target.kind === 'union' ? soleBranch(target) : target
  const isPlain = type && !holdsJson(type) && !logicalTypeOf(type) && IS_PLAIN[type.kind]
  if (!isPlain) return undefined
  const branch = target.kind === 'union' ? target.branches.indexOf(type) : undefined
  return (value, out) => {
    if (!isPlain(value)) return false
    if (branch !== undefined) out.varint(branch)
    writeDatum(out, type, value as Datum)
    return true
  }
}

function fallbackOf(field: Field): Datum {
  const datum = defaultOf(field)
  if (datum !== undefined || branchesOf(field.type).some(({ kind }) => kind === 'null')) return datum ?? null
  throw badEvent('the Avro schema needs a value for it, and has no default')
}
