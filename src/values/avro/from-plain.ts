// Checks a plain value against its type, and makes it a datum.
import { suggest } from '../../errors/suggest.ts'
import { fitsDouble, whyUnfit } from '../../text/decimals.ts'
import { BadValue, type Step } from '../bad-value.ts'
import { checkDepth } from '../json-values.ts'
import { type Datum, exactLong, inUnion, labelsOf, mapSteps, mismatch, onlyBranch } from './datum.ts'
import { branchLent } from './lent-numbers.ts'
import { logicalTypeOf } from './logical.ts'
import { restoreName } from './names.ts'
import { type AvroType, branchesOf, type Field, type RecordType, type UnionType } from './types.ts'
import { branchNamed, fits, hasShapeOf, isList, readUnion, TYPE_MEMBER, untagged } from './unions.ts'

/**
 * - `logic`: a member that a record lacks is a mistake, and one that may be null may be left out.
 * - `json`: the other way round, as in an event.
 * - `avro`: Avro's own JSON, as in a default, where a logical type is written as the type beneath it.
 */
export type Origin = 'logic' | 'json' | 'avro'

/** `step` names the field that holds the value. */
export const datumOf = (type: AvroType, value: unknown, origin: Origin, step?: Step): Datum =>
  convert(type, value, origin, 0, step)

export function defaultOf({ name, type, attributes }: Field): Datum | undefined {
  if (attributes.default === undefined) return undefined
  try {
    return convert(type, attributes.default, 'avro', 0)
  } catch (error) {
    throw error instanceof BadValue ? new BadValue(`the default of "${name}" is wrong: ${error.message}`) : error
  }
}

function convert(type: AvroType, value: unknown, origin: Origin, depth: number, step?: Step, holder?: object): Datum {
  if (type.kind === 'union') {
    const [branch, inner] = chooseBranch(type, value, origin, step, holder)
    if (!branch) throw mismatch(type, value)
    return inUnion(type, branch, convert(branch, inner, origin, depth))
  }
  const logical = origin === 'avro' || isList(value) ? undefined : logicalTypeOf(type)
  if (logical) return logical.fromPlain(value)
  if (!hasShapeOf(type, value)) {
    if (type.kind !== 'enum' || typeof value !== 'string') throw mismatch(type, value)
    throw new BadValue(`${mismatch(type, value).problem}; ${suggest(value, type.symbols)}`)
  }
  switch (type.kind) {
    case 'null':
      return null
    case 'int':
    case 'long':
      return Number.isSafeInteger(value) ? (value as number) : exactLong(BigInt(value as number))
    case 'float': {
      const float = Math.fround(Number(value))
      if (!Number.isFinite(float) && Number.isFinite(Number(value)))
        throw new BadValue(`${value} is too large for a float`)
      return float
    }
    case 'double':
      if (typeof value === 'bigint' && !fitsDouble(String(value))) throw new BadValue(whyUnfit(String(value)))
      return Number(value)
    case 'bytes':
    case 'fixed':
      return typeof value === 'string' ? Buffer.from(value, 'latin1') : Buffer.from(Array.from(value as number[]))
    case 'array':
      checkDepth(depth)
      return mapSteps(Array.from(value as unknown[]), (item, index) =>
        convert(type.items, item, origin, depth + 1, index, value as object),
      )
    case 'map': {
      checkDepth(depth)
      const entries = Object.entries(value as object)
      const member = ([key, item]: [string, unknown]): [string, Datum] => [
        key,
        convert(type.values, item, origin, depth + 1, key, value as object),
      ]
      return new Map(mapSteps(entries, member, (index) => entries[index]?.[0] as string))
    }
    case 'record':
      return record(type, value as Record<string, unknown>, origin, depth)
    default:
      return value as string | boolean
  }
}

function chooseBranch(
  union: UnionType,
  value: unknown,
  origin: Origin,
  step: Step | undefined,
  holder: object | undefined,
): [AvroType | undefined, unknown] {
  if (value === null || value === undefined) return [union.branches.find(({ kind }) => kind === 'null'), null]
  const only = onlyBranch(union)
  // Logic is given no tag where there is one branch, so what looks like one is a member.
  if (only && (origin === 'logic' || typeof value !== 'object')) return [only, value]
  if (origin === 'avro') {
    const tagged = untagged(union, value)
    if (tagged && hasShapeOf(...tagged)) return tagged
    return [union.branches.find((branch) => hasShapeOf(branch, value)), value]
  }
  const name = origin === 'logic' ? branchLent(value, step, holder) : undefined
  const lent = name === undefined ? undefined : branchNamed(union, name)
  return lent && fits(lent, value) ? [lent, value] : readUnion(union, value)
}

function record(type: RecordType, object: Record<string, unknown>, origin: Origin, depth: number): Datum {
  checkDepth(depth)
  const labels = labelsOf(type)
  if (origin === 'logic') {
    const stray = Object.keys(object).find(
      (name) => name !== TYPE_MEMBER && !type.indexOf.has(name) && !labels.includes(name),
    )
    if (stray !== undefined)
      throw new BadValue(`record ${type.name} has no field "${stray}"; ${suggest(stray, labels)}`)
  }
  const members = type.fields.map((field, index) => {
    const member = memberFor(field, labels[index] as string, object)
    if (member !== undefined || field.attributes.default !== undefined) return member
    if (origin === 'logic' && branchesOf(field.type).some(({ kind }) => kind === 'null')) return null
    throw new BadValue(`record ${type.name} lacks "${labels[index]}"`)
  })
  return mapSteps(
    type.fields,
    (field, index) =>
      members[index] === undefined
        ? (defaultOf(field) as Datum)
        : convert(field.type, members[index], origin, depth + 1, labels[index], object),
    (index) => labels[index] as string,
  )
}

function memberFor({ name, attributes: { aliases } }: Field, label: string, object: Record<string, unknown>): unknown {
  if (Object.hasOwn(object, label)) return object[label]
  const others = [name, ...(Array.isArray(aliases) ? aliases.map((alias) => restoreName(String(alias))) : [])]
  const found = others.find((spelling) => Object.hasOwn(object, spelling))
  return found === undefined ? undefined : object[found]
}
