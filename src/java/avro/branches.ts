// Which Avro types a value from logic can be written as.
import { types } from 'node:util'
import { escapeName } from '../../values/avro/names.ts'
import { type AvroType, fullName, type RecordType, soleBranch, type UnionType } from '../../values/avro/types.ts'
import { JavaCollection } from '../collections/collections.ts'
import { entriesOf, JavaMap } from '../collections/maps.ts'
import { JavaObject, javaText } from '../values/java-object.ts'
import { JavaNumber, numberIn } from '../values/numbers.ts'
import { Bytes, EnumSymbol, GenericFixed, isRecord } from './generic.ts'
import { TYPE } from './schema-object.ts'

export function isInt(value: unknown): boolean {
  return typeof value === 'number' && (value | 0) === value
}

export function isLong(value: unknown): boolean {
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value
  return typeof value === 'number' && Number.isInteger(value) && value >= -(2 ** 63) && value < 2 ** 63
}

export function isList(value: unknown): value is Iterable<unknown> {
  return Array.isArray(value) || value instanceof JavaCollection || types.isTypedArray(value)
}

/** A Java map, or a script's own object. */
export function isMap(value: unknown): value is object {
  if (value instanceof JavaObject) return value instanceof JavaMap
  return Object.prototype.toString.call(value) === '[object Object]'
}

/** The entries of a map that stands for a record, by field name. */
export function membersOf(map: object): Map<string, unknown> {
  return new Map(entriesOf(map).map(([key, value]) => [escapeName(javaText(key)), value]))
}

export function branchFor(union: UnionType, value: unknown): AvroType | undefined {
  const { branches } = union
  if (value === null || value === undefined) return branches.find(({ kind }) => kind === 'null')
  for (const name of namesFor(value)) {
    const branch = branches.find((candidate) => fullName(candidate) === name)
    if (branch) return branch
  }
  return branches.find((branch) => canStandFor(branch, value)) ?? soleBranch(union)
}

/** The names of the types that a value belongs to, best first. */
function namesFor(value: unknown): readonly string[] {
  if (typeof value === 'string' || typeof value === 'boolean') return [typeof value]
  const number = numberIn(value)
  if (number !== undefined) {
    const own = value instanceof JavaNumber ? [value.type === 'Integer' ? 'int' : value.type.toLowerCase()] : []
    return [...own, ...(isInt(number) ? ['int'] : []), ...(isLong(number) ? ['long'] : []), 'double', 'float']
  }
  if (isRecord(value) || value instanceof EnumSymbol || value instanceof GenericFixed) return [value[TYPE].name]
  if (value instanceof Bytes) return ['bytes']
  if (isList(value)) return ['array', 'bytes']
  return isMap(value) ? ['map'] : []
}

function canStandFor(type: AvroType, value: unknown): boolean {
  if (type.kind === 'enum') return typeof value === 'string' && type.symbols.includes(value)
  return type.kind === 'record' && isMap(value) && hasOnlyFieldsOf(type, value)
}

function hasOnlyFieldsOf({ indexOf }: RecordType, map: object): boolean {
  return [...membersOf(map).keys()].every((name) => indexOf.has(name))
}
