// A value as Avro itself holds it, with logical types as the types beneath them. Only its type says what it means.

import { BadValue, within } from '../bad-value.ts'
import { describeValue } from '../describe.ts'
import { restoreName } from './names.ts'
import {
  type ArrayType,
  type AvroType,
  describeType,
  type MapType,
  perType,
  type RecordType,
  soleBranch,
  type UnionType,
} from './types.ts'

/** A record is the list of its fields' values, and a long is a bigint only if a number cannot hold it. */
export type Datum = Leaf | Branch | readonly Datum[] | ReadonlyMap<string, Datum>
export type Leaf = null | boolean | number | bigint | string | Buffer

/** A value of a union that has several branches besides null. In any other union, a value stands alone. */
export class Branch {
  readonly index: number
  readonly value: Datum

  constructor(index: number, value: Datum) {
    this.index = index
    this.value = value
  }
}

export const NULL: AvroType = { kind: 'null', attributes: {} }

export const onlyBranch: (union: UnionType) => AvroType | undefined = perType(soleBranch)

export function inUnion(union: UnionType, branch: AvroType, value: Datum): Datum {
  return value === null || onlyBranch(union) ? value : new Branch(union.branches.indexOf(branch), value)
}

/** The value's own type, which is never a union, and the value as that type has it. */
export function outOfUnion(type: AvroType, datum: Datum): [AvroType, Datum] {
  if (type.kind !== 'union') return [type, datum]
  if (datum instanceof Branch) return [type.branches[datum.index] as AvroType, datum.value]
  return [datum === null ? NULL : (onlyBranch(type) as AvroType), datum]
}

export const exactLong = (value: bigint): number | bigint =>
  Number.isSafeInteger(Number(value)) ? Number(value) : value

/** The names of a record's fields, as events and ECMASCRIPT logic spell them. */
export const labelsOf: (type: RecordType) => string[] = perType((type: RecordType) =>
  type.fields.map(({ name }) => restoreName(name)),
)

export function mismatch(type: AvroType, value: unknown): BadValue {
  return new BadValue(`expected ${describeType(type)} but found ${describeValue(value ?? null)}`)
}

/** Converts each of a list of members, and adds to an error the step that leads to its member. */
export function mapSteps<T, R>(
  members: readonly T[],
  convert: (member: T, index: number) => R,
  stepTo: (index: number) => string | number = (index) => index,
): R[] {
  const results: R[] = []
  try {
    for (const member of members) results.push(convert(member, results.length))
  } catch (error) {
    throw within(stepTo(results.length), error)
  }
  return results
}

/** Makes another form of a datum, from the inside out. */
export interface Builder<T> {
  leaf(value: Leaf, type: AvroType): T
  array(items: T[], type: ArrayType): T
  map(entries: [string, T][], type: MapType): T
  record(members: T[], type: RecordType): T
  /** Is not called for null. */
  branch(value: T, branch: AvroType, union: UnionType): T
}

export function build<T>(builder: Builder<T>, type: AvroType, datum: Datum): T {
  switch (type.kind) {
    case 'array':
      return builder.array(
        mapSteps(datum as Datum[], (item) => build(builder, type.items, item)),
        type,
      )
    case 'map': {
      const entries = [...(datum as Map<string, Datum>)]
      const convert = ([key, member]: [string, Datum]): [string, T] => [key, build(builder, type.values, member)]
      return builder.map(
        mapSteps(entries, convert, (index) => entries[index]?.[0] as string),
        type,
      )
    }
    case 'record': {
      const members = mapSteps(
        type.fields,
        (field, index) => build(builder, field.type, (datum as Datum[])[index] as Datum),
        (index) => labelsOf(type)[index] as string,
      )
      return builder.record(members, type)
    }
    case 'union': {
      const [branch, value] = outOfUnion(type, datum)
      return value === null ? builder.leaf(null, NULL) : builder.branch(build(builder, branch, value), branch, type)
    }
    default:
      return builder.leaf(datum as Leaf, type)
  }
}
