// Schemas of the flavour "Avro".
import { suggest } from '../../errors/suggest.ts'
import type { Schema } from '../../model/model.ts'
import { parseJson } from '../../text/json.ts'
import { build, type Datum, mismatch } from '../../values/avro/datum.ts'
import { datumOf } from '../../values/avro/from-plain.ts'
import { parseAvro } from '../../values/avro/parse.ts'
import { plainValueOf } from '../../values/avro/plain-type.ts'
import {
  type AvroType,
  branchesOf,
  describeType,
  fullName,
  simpleName,
  soleBranch,
  typesIn,
} from '../../values/avro/types.ts'
import { BadValue, parseText } from '../../values/bad-value.ts'
import { describeValue } from '../../values/describe.ts'
import type { ValueType } from '../../values/value-type.ts'
import { JavaList } from '../collections/collections.ts'
import { HashMap, JavaMap } from '../collections/maps.ts'
import { javaText } from '../values/java-object.ts'
import { numberIn } from '../values/numbers.ts'
import { branchFor } from './branches.ts'
import { decoderOf } from './decode.ts'
import { encoderOf } from './encode.ts'
import { AVRO_JSON } from './from-datum.ts'
import { Bytes, EnumSymbol, GENERIC_DATA, GenericArray, GenericFixed, GenericRecord, isRecord } from './generic.ts'
import { SchemaObject } from './schema-object.ts'
import { rememberTypes } from './stored-forms.ts'

const CLASS_NAMES: Readonly<Record<AvroType['kind'], string>> = {
  null: 'java.lang.Object',
  boolean: 'java.lang.Boolean',
  int: 'java.lang.Integer',
  long: 'java.lang.Long',
  float: 'java.lang.Float',
  double: 'java.lang.Double',
  bytes: 'java.nio.ByteBuffer',
  string: 'java.lang.String',
  record: `${GENERIC_DATA}$Record`,
  enum: `${GENERIC_DATA}$EnumSymbol`,
  fixed: `${GENERIC_DATA}$Fixed`,
  array: `${GENERIC_DATA}$Array`,
  map: 'java.util.HashMap',
  union: 'java.lang.Object',
}

const BARE_WORD = /^(?!(?:null|true|false)$)[\p{L}_][\p{L}\p{Nd}_]*$/u

export function compileAvroSchema(schema: Schema): ValueType {
  const type = parseAvro(schema.definition)
  rememberTypes(type)
  const [decode, encode] = [decoderOf(type), encoderOf(type)]
  const nested = [...typesIn(type)]
  const fromDatum = (datum: Datum): unknown => decode(build(AVRO_JSON, type, datum), 0)
  return {
    schema,
    avro: { type, fromDatum, toDatum: (value) => datumOf(type, parseJson(encode(value, 0)), 'avro') },
    toPlain: (value, field) => plainValueOf(type, value, field),
    fromPlain: (value, field) => fromDatum(datumOf(type, value, 'logic', field)),
    className: CLASS_NAMES[withoutNull(type).kind],
    schemaObject: Object.freeze(new SchemaObject(type)),
    fromJson: (json) => decode(json, 0),
    fromText: (text) => fromText(type, text),
    coerce: (value) => coerce(type, value),
    toJson: (value, asMember) => encode(value, 0, asMember ? 'member' : undefined),
    toText: (value) => encode(value, 0, 'text'),
    toJsonWithNulls: (value) => encode(value, 0),
    create: (name) => blank(withoutNull(name === undefined ? type : typeNamed(nested, name))),
  }
}

function withoutNull(type: AvroType): AvroType {
  return (type.kind === 'union' && soleBranch(type)) || type
}

function takesText(type: AvroType): boolean {
  return branchesOf(type).some(({ kind }) => kind === 'string')
}

/** Text is JSON or a bare symbol, unless it fails as those and the type can take it as it is. */
function fromText(type: AvroType, text: string): unknown {
  const isSymbol = branchesOf(type).some(
    (branch) => branch.kind === 'enum' && (branch.symbols.includes(text) || BARE_WORD.test(text)),
  )
  try {
    return decoderOf(type)(isSymbol ? text : parseText(text, describeValue(text)), 0)
  } catch (error) {
    if (takesText(type)) return text
    throw error
  }
}

function coerce(type: AvroType, value: unknown): unknown {
  if (typeof value === 'string') return takesText(type) ? value : fromText(type, value)
  if (type.kind === 'string') return javaText(value)
  if (isInstance(type, value)) return value
  if (type.kind === 'union') {
    const branch = branchFor(type, value)
    if (!branch) throw mismatch(type, value)
    // Among several branches, a boxed number's class is what picks the branch again.
    return numberIn(value) === undefined || soleBranch(type) ? coerce(branch, value) : value
  }
  return decoderOf(type)(numberIn(value) ?? parseJson(encoderOf(type)(value, 0)), 0)
}

/** These pass unchecked, as in APEX: policies fill a record over several states. */
function isInstance({ kind }: AvroType, value: unknown): boolean {
  switch (kind) {
    case 'boolean':
      return typeof value === 'boolean'
    case 'record':
      return isRecord(value)
    case 'map':
      return value instanceof JavaMap
    case 'array':
      return value instanceof JavaList
    case 'enum':
      return value instanceof EnumSymbol
    case 'fixed':
      return value instanceof GenericFixed
    default:
      return kind === 'bytes' && value instanceof Bytes
  }
}

function typeNamed(types: readonly AvroType[], name: string): AvroType {
  const matches = (type: AvroType): boolean => simpleName(type) === name || fullName(type) === name
  // The outermost type comes last: "array" in an array of arrays means the inner one.
  const found = types.slice(1).find(matches) ?? types.find(matches)
  if (found) return found
  const names = types.filter((type) => 'name' in type).map(simpleName)
  throw new BadValue(`the schema has no type "${name}"; ${suggest(name, names)}`)
}

function blank(type: AvroType): unknown {
  if (type.kind === 'record') return new GenericRecord(type)
  if (type.kind === 'array') return new GenericArray(type)
  if (type.kind === 'map') return new HashMap()
  if (type.kind === 'string') return ''
  if (type.kind === 'bytes') return new Bytes()
  if (type.kind === 'fixed') return new GenericFixed(type)
  if (type.kind === 'enum' && type.symbols[0] !== undefined) return new EnumSymbol(type, type.symbols[0])
  throw new BadValue(`there is no blank value for ${describeType(type)}; pass createNewInstance its text`)
}
