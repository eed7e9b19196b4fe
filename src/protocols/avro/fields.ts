// Between an event's field and the Avro type that it has in a record. Neither direction is called for null.
import { isBuiltInType } from '../../model/formats/policy-yaml/conventions.ts'
import { type Json, parseJson } from '../../text/json.ts'
import { type Datum, inUnion, type Leaf, outOfUnion } from '../../values/avro/datum.ts'
import { datumOf } from '../../values/avro/from-plain.ts'
import { type LogicalType, logicalTypeOf } from '../../values/avro/logical.ts'
import { resolver } from '../../values/avro/resolve.ts'
import { jsonOf } from '../../values/avro/to-json.ts'
import { type AvroType, branchesOf } from '../../values/avro/types.ts'
import { BadValue, parseText } from '../../values/bad-value.ts'
import { writeJson } from '../../values/json-values.ts'
import { isNative } from '../../values/native.ts'
import { plainKindOf } from '../../values/plain.ts'
import type { ValueType } from '../../values/value-type.ts'
import { checkShape } from '../json/shape.ts'
import { holdsJson } from './schemas.ts'

/** The types whose values are the same in JSON. */
const BARE_KINDS: readonly AvroType['kind'][] = ['null', 'boolean', 'int', 'long', 'double', 'string']

/** The branch of the type in which the field is JSON text. A field that is an Avro string itself takes text as it is. */
function jsonBranch({ avro }: ValueType, type: AvroType): AvroType | undefined {
  return avro && branchesOf(avro.type).some(({ kind }) => kind === 'string')
    ? undefined
    : branchesOf(type).find(holdsJson)
}

export function fieldReader(field: ValueType, writer: AvroType): (datum: Datum) => unknown {
  const { avro, schema } = field
  const asJson = jsonBranch(field, writer)
  const resolve = avro && resolver(writer, avro.type)
  const isOpen = isBuiltInType(schema) && ['object', 'array', 'any'].includes(schema.key.name)
  const isBare = (type: AvroType): boolean => BARE_KINDS.includes(type.kind) && !holdsJson(type) && !logicalTypeOf(type)
  const native = branchesOf(writer).every(isBare) ? field.native : undefined
  return (datum) => {
    if (isNative(native, datum)) return datum
    const [type, value] = outOfUnion(writer, datum)
    if (type === asJson) {
      const json = parseText(checkShape(value as string), 'the text')
      return json === null ? null : field.fromJson(json)
    }
    if (resolve) return avro.fromDatum(resolve(datum))
    if (isOpen) return field.fromJson(jsonOf(writer, datum, true))
    const logical = logicalTypeOf(type)
    return field.fromJson(logical ? logicalJson(logical, value as Leaf, field) : jsonOf(type, value, false))
  }
}

/** A field of text gets a logical type's text, and any other gets what logic would see, if it can hold that exactly. */
function logicalJson(logical: LogicalType, value: Leaf, { schema }: ValueType): Json {
  const kind = plainKindOf(schema.definition)
  // APEX's own String has always had the digits of a date or a time.
  if (kind?.typeName === 'string' && (isBuiltInType(schema) || Buffer.isBuffer(value))) return logical.toText(value)
  const plain = logical.toPlain(value) as Json
  if (kind?.typeName !== 'number' || kind.fits(plain)) return plain
  const text = logical.toText(value)
  const [, digits] = /^(-?\d+)(?:\.0+)?$/.exec(Buffer.isBuffer(value) ? text : '') ?? []
  if (digits !== undefined && kind.fits(BigInt(digits))) return BigInt(digits)
  throw new BadValue(`the ${logical.name} ${text} cannot be held exactly as ${kind.words}; make the field a string`)
}

export function fieldWriter(field: ValueType, target: AvroType): (value: unknown) => Datum {
  const { avro, schema, toJson } = field
  const asJson = jsonBranch(field, target)
  if (asJson) return (value) => (target.kind === 'union' ? inUnion(target, asJson, toJson(value)) : toJson(value))
  if (avro) {
    const resolve = resolver(avro.type, target)
    return (value) => resolve(avro.toDatum(value))
  }
  // Gson's JSON leaves out nulls, which a record would then seem to lack.
  const write = schema.flavour === 'Java' ? writeJson : toJson
  return (value) => datumOf(target, typeof value === 'object' ? parseJson(write(value)) : value, 'json')
}
