// Avro's JSON to the values that logic sees.

import { suggest } from '../../errors/suggest.ts'
import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import { mismatch } from '../../values/avro/datum.ts'
import { escapeName, restoreName } from '../../values/avro/names.ts'
import {
  type ArrayType,
  type AvroType,
  branchesOf,
  type Field,
  fullName,
  type MapType,
  perType,
  type RecordType,
  soleBranch,
  type UnionType,
} from '../../values/avro/types.ts'
import { BadValue, within } from '../../values/bad-value.ts'
import { checkDepth } from '../../values/json-values.ts'
import { exactNumber, JavaNumber, numberIn } from '../values/numbers.ts'
import { branchFor, isInt, isLong } from './branches.ts'
import {
  Bytes,
  bytesOfText,
  DecodedMap,
  EnumSymbol,
  GenericArray,
  GenericFixed,
  GenericRecord,
  NUMBER_CLASSES,
} from './generic.ts'

type Decoder = (json: Json, depth: number) => unknown
type Test = (json: Json) => boolean

const NOT_FINITE: readonly unknown[] = ['NaN', 'Infinity', '-Infinity']

export const decoderOf: (type: AvroType) => Decoder = perType((type: AvroType): Decoder => {
  if (type.kind === 'union') return unionDecoder(type)
  const [fits, convert] = [shapeTest(type), converterOf(type)]
  return (json, depth) => {
    if (fits(json)) return convert(json, depth)
    if (type.kind !== 'enum' || typeof json !== 'string') throw mismatch(type, json)
    throw new BadValue(`${mismatch(type, json).problem}; ${suggest(json, type.symbols)}`)
  }
})

/** Whether JSON is right for a type, leaving aside what it holds. */
const shapeTest: (type: AvroType) => Test = perType((type: AvroType): Test => {
  const isBytes = (json: Json): json is string => typeof json === 'string' && !/[\u0100-\uffff]/.test(json)
  switch (type.kind) {
    case 'null':
      return (json) => json === null
    case 'boolean':
      return (json) => typeof json === 'boolean'
    case 'string':
      return (json) => typeof json === 'string'
    case 'int':
      return isInt
    case 'long':
      return isLong
    case 'float':
    case 'double':
      return (json) => typeof json === 'number' || typeof json === 'bigint' || NOT_FINITE.includes(json)
    case 'bytes':
      return isBytes
    case 'fixed':
      return (json) => isBytes(json) && json.length === type.size
    case 'enum':
      return (json) => typeof json === 'string' && type.symbols.includes(json)
    case 'array':
      return Array.isArray
    case 'map':
    case 'record':
      return isJsonObject
    case 'union':
      return (json) => isJsonObject(json) || type.branches.some((branch) => shapeTest(branch)(json))
  }
})

/** For JSON that has passed the type's shape test. */
function converterOf(type: AvroType): Decoder {
  switch (type.kind) {
    case 'long':
      return (json) => (Number.isSafeInteger(json) ? json : exactNumber(BigInt(json as number | bigint)))
    case 'float':
      return (json) => Math.fround(Number(json))
    case 'double':
      return (json) => Number(json)
    case 'bytes':
      return (json) => new Bytes(bytesOfText(json as string))
    case 'fixed':
      return (json) => new GenericFixed(type, bytesOfText(json as string))
    case 'enum':
      return (json) => new EnumSymbol(type, json as string)
    case 'array':
      return arrayDecoder(type)
    case 'map':
      return mapDecoder(type)
    case 'record':
      return recordDecoder(type)
    default:
      return (json) => json
  }
}

function arrayDecoder(type: ArrayType): Decoder {
  const decode = decoderOf(type.items)
  return (json, depth) => {
    const items: unknown[] = []
    try {
      for (const item of json as Json[]) items.push(decode(item, depth + 1))
    } catch (error) {
      throw within(items.length, error)
    }
    return new GenericArray(type, items)
  }
}

function mapDecoder(type: MapType): Decoder {
  const decode = decoderOf(type.values)
  return (json, depth) => {
    const entries: [string, unknown][] = []
    for (const key of Object.keys(json as JsonObject)) {
      try {
        entries.push([escapeName(key), decode((json as JsonObject)[key] as Json, depth + 1)])
      } catch (error) {
        throw within(key, error)
      }
    }
    return new DecodedMap(type, entries)
  }
}

interface FieldReader {
  readonly label: string
  readonly type: AvroType
  readonly fallback: Json | undefined
  readonly decode: Decoder
  find(object: JsonObject): Json | undefined
}

const readersOf: (type: RecordType) => FieldReader[] = perType((type: RecordType) => type.fields.map(readerOf))

function readerOf({ name, type, attributes: { aliases, default: given } }: Field): FieldReader {
  // An output leaves out the members that are null, and must be readable again.
  const fallback = given === undefined && branchesOf(type).some(({ kind }) => kind === 'null') ? null : given
  const label = restoreName(name)
  const spellings = [name, ...(Array.isArray(aliases) ? aliases : [])]
  const hasOtherSpellings = label !== name || spellings.length > 1
  function find(object: JsonObject): Json | undefined {
    if (Object.hasOwn(object, label)) return object[label]
    return hasOtherSpellings
      ? Object.entries(object).find(([key]) => spellings.includes(escapeName(key)))?.[1]
      : undefined
  }
  return { label, type, fallback, decode: decoderOf(type), find }
}

function recordDecoder(type: RecordType): Decoder {
  // Compiled at first use, which lets a record hold itself.
  let readers: FieldReader[] | undefined
  return (json, depth) => {
    checkDepth(depth)
    readers ??= readersOf(type)
    const values = readers.map(({ label, fallback, decode, find }) => {
      const given = find(json as JsonObject)
      const member = given === undefined ? fallback : given
      if (member === undefined) throw new BadValue(`record ${type.name} lacks "${label}"`)
      try {
        return decode(member, depth + 1)
      } catch (error) {
        throw within(given === undefined ? `default of ${label}` : label, error)
      }
    })
    return new GenericRecord(type, values, true)
  }
}

/** Looks one level down and never backtracks, which on a recursive type could take exponential time. */
function unionDecoder(type: UnionType): Decoder {
  const decoders = new Map(type.branches.map((branch) => [branch, branchDecoder(type, branch)]))
  const byTag = new Map(type.branches.map((branch) => [restoreName(fullName(branch)), branch]))
  const sole = soleBranch(type)

  return (json, depth) => {
    const decodeAs = (branch: AvroType | undefined, value: Json): unknown => {
      const decode = branch && decoders.get(branch)
      if (!decode) throw mismatch(type, value)
      return decode(value, depth)
    }
    if (!isJsonObject(json)) return decodeAs(plainBranch(type, json) ?? sole, json)

    const [tag, ...others] = Object.keys(json)
    const tagged = tag !== undefined && others.length === 0 ? byTag.get(restoreName(tag)) : undefined
    const inner = json[tag ?? ''] as Json
    if (tagged && shapeTest(tagged)(inner)) return decodeAs(tagged, inner)
    const plain = plainBranch(type, json)
    return tagged && !plain ? decodeAs(tagged, inner) : decodeAs(plain ?? sole, json)
  }
}

function plainBranch({ branches }: UnionType, json: Json): AvroType | undefined {
  if (!isJsonObject(json)) {
    const fitting = branches.filter((branch) => shapeTest(branch)(json))
    // A float would round the number, so any other branch is better.
    return fitting.find(({ kind }) => kind !== 'float') ?? fitting[0]
  }
  const size = Object.keys(json).length
  let best: AvroType | undefined
  let mostRead = -1
  for (const branch of branches) {
    const read = membersRead(branch, json)
    if (read === size) return branch
    if (read > mostRead) [best, mostRead] = [branch, read]
  }
  return best
}

/** How many of an object's members a type would keep, or -1 if it cannot read the object. */
function membersRead(type: AvroType, object: JsonObject): number {
  if (type.kind === 'map') return Object.values(object).every(shapeTest(type.values)) ? Object.keys(object).length : -1
  if (type.kind !== 'record') return -1
  let count = 0
  for (const reader of readersOf(type)) {
    const member = reader.find(object)
    if (member === undefined ? reader.fallback === undefined : !shapeTest(reader.type)(member)) return -1
    if (member !== undefined) count++
  }
  return count
}

/** Boxes a number that would otherwise be written back as another branch: the double 5 of ["int", "double"]. */
function branchDecoder(union: UnionType, branch: AvroType): Decoder {
  const decode = decoderOf(branch)
  const numberClass = NUMBER_CLASSES[branch.kind]
  if (!numberClass || soleBranch(union)) return decode
  return (json, depth) => {
    const value = decode(json, depth)
    return branchFor(union, value) === branch ? value : new JavaNumber(numberClass, numberIn(value) as number)
  }
}
