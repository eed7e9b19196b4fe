// Which branch of a union a plain value belongs to.
import { types } from 'node:util'
import { suggest } from '../../errors/suggest.ts'
import { BadValue } from '../bad-value.ts'
import { labelsOf, onlyBranch } from './datum.ts'
import { logicalTypeOf } from './logical.ts'
import { restoreName } from './names.ts'
import { type AvroType, fullName, perType, simpleName, type UnionType } from './types.ts'

/** The member in which a record names its type, where its union has other objects. No field can be called so. */
export const TYPE_MEMBER = '$type'

const NOT_FINITE: readonly unknown[] = ['NaN', 'Infinity', '-Infinity']

export const tagOf = (branch: AvroType): string => restoreName(fullName(branch))

/** The built-in tag, unlike `instanceof`, also knows the objects of a script's realm. */
export const isObject = (value: unknown): value is Record<string, unknown> =>
  Object.prototype.toString.call(value) === '[object Object]'

export const isList = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || types.isTypedArray(value)

export const namesItsRecords: (union: UnionType) => boolean = perType(
  ({ branches }: UnionType) => branches.filter(({ kind }) => kind === 'record' || kind === 'map').length > 1,
)

/** Bytes are a list of numbers, signed or not, or text with one character for each. */
export function isBytes(value: unknown, size?: number): value is string | ArrayLike<number> {
  const isByte = (item: unknown): boolean => Number.isInteger(item) && Number(item) >= -128 && Number(item) <= 255
  if (typeof value !== 'string' && !isList(value)) return false
  const all = typeof value === 'string' ? !/[\u0100-\uffff]/.test(value) : Array.from(value).every(isByte)
  return all && value.length === (size ?? value.length)
}

/** Whether a value is right for the type beneath any logical one, leaving aside what it holds. */
export function hasShapeOf(type: AvroType, value: unknown): boolean {
  switch (type.kind) {
    case 'null':
      return value === null || value === undefined
    case 'boolean':
      return typeof value === 'boolean'
    case 'string':
      return typeof value === 'string'
    case 'int':
    case 'long': {
      const limit = type.kind === 'int' ? 2 ** 31 : 2 ** 63
      return (
        (typeof value === 'bigint' || Number.isInteger(value)) &&
        (value as number) >= -limit &&
        (value as number) < limit
      )
    }
    case 'float':
    case 'double':
      return typeof value === 'number' || typeof value === 'bigint' || NOT_FINITE.includes(value)
    case 'bytes':
      return isBytes(value)
    case 'fixed':
      return isBytes(value, type.size)
    case 'enum':
      return typeof value === 'string' && type.symbols.includes(value)
    case 'array':
      return isList(value)
    case 'map':
    case 'record':
      return isObject(value)
    case 'union':
      return isObject(value) || type.branches.some((branch) => fits(branch, value))
  }
}

export function fits(type: AvroType, value: unknown): boolean {
  const logical = logicalTypeOf(type)
  if (!logical || isList(value)) return hasShapeOf(type, value)
  try {
    logical.fromPlain(value)
    return true
  } catch {
    return false
  }
}

export function branchNamed({ branches }: UnionType, name: string): AvroType | undefined {
  const tag = restoreName(name)
  return branches.find((branch) => tagOf(branch) === tag)
}

/** The branch and the value in `{"string": "x"}`, which is how Avro's JSON writes a union. */
export function untagged(union: UnionType, value: unknown): [AvroType, unknown] | undefined {
  const [entry, other] = isObject(value) ? Object.entries(value) : []
  const branch = entry && !other ? branchNamed(union, entry[0]) : undefined
  return entry && branch && [branch, entry[1]]
}

const PREFERENCE = ['string', 'enum', 'int', 'long', 'double', 'array', 'logical', 'float', 'bytes', 'fixed']

/** A float would round a number, and bytes would take almost any text. */
const inOrderOfPreference = perType(({ branches }: UnionType) => {
  const rank = (branch: AvroType): number => PREFERENCE.indexOf(logicalTypeOf(branch) ? 'logical' : branch.kind)
  return branches.toSorted((a, b) => rank(a) - rank(b))
})

/** Looks one level down and never backtracks, which on a recursive type could take exponential time. */
export function branchFor(union: UnionType, value: unknown): AvroType | undefined {
  if (!isObject(value)) return inOrderOfPreference(union).find((branch) => fits(branch, value)) ?? onlyBranch(union)
  if (onlyBranch(union)) return onlyBranch(union)
  const name = value[TYPE_MEMBER]
  if (name !== undefined && namesItsRecords(union)) return recordNamed(union, value, String(name))
  const size = Object.keys(value).length
  let [best, mostRead]: [AvroType | undefined, number] = [undefined, -1]
  for (const branch of union.branches) {
    const read = membersRead(branch, value)
    if (read === size) return branch
    if (read > mostRead) [best, mostRead] = [branch, read]
  }
  return best
}

function recordNamed({ branches }: UnionType, object: Record<string, unknown>, name: string): AvroType {
  const records = branches.filter(({ kind }) => kind === 'record')
  const [namesake, other] = records.filter((record) => restoreName(simpleName(record)) === name.replace(/^.*\./, ''))
  const found =
    records.find((record) => tagOf(record) === name) ??
    (other ? undefined : namesake) ??
    branches.find((branch) => branch.kind === 'map' && membersRead(branch, object) >= 0)
  if (found) return found
  throw new BadValue(`the union has no record "${name}"; ${suggest(name.slice(0, 200), records.map(tagOf))}`)
}

/** How many of an object's members a type would keep, or -1 if it cannot read the object. */
function membersRead(type: AvroType, object: Record<string, unknown>): number {
  const values = Object.values(object)
  if (type.kind === 'map') return values.every((value) => fits(type.values, value)) ? values.length : -1
  if (type.kind !== 'record') return fits(type, object) ? values.length : -1
  let count = 0
  for (const [index, field] of type.fields.entries()) {
    const label = labelsOf(type)[index] as string
    const member = Object.hasOwn(object, label) ? object[label] : undefined
    if (member === undefined && field.attributes.default !== undefined) continue
    if (!fits(field.type, member)) return -1
    if (member !== undefined) count++
  }
  return count
}

/** The branch that a value is taken for, and the value without its tag. */
export function readUnion(union: UnionType, value: unknown): [AvroType | undefined, unknown] {
  const tagged = untagged(union, value)
  if (tagged && fits(...tagged)) return tagged
  const branch = branchFor(union, value)
  const isWhole = branch && isObject(value) && membersRead(branch, value) >= 0
  return tagged && !isWhole ? tagged : [branch, value]
}

/** Adds to a plain value what it needs to be taken for its own branch again. A number gets nothing. */
export function marked(value: unknown, branch: AvroType, union: UnionType): unknown {
  if (onlyBranch(union) || typeof value === 'number' || typeof value === 'bigint') return value
  if (branch.kind === 'record' && namesItsRecords(union)) return { [TYPE_MEMBER]: tagOf(branch), ...(value as object) }
  const [taken, inner] = readUnion(union, value)
  return taken === branch && inner === value ? value : { [tagOf(branch)]: value }
}
