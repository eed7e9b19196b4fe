// Avro's schema resolution: a datum of one type as a datum of another. Beyond what the specification asks, it converts
// between the scales and units of logical types, and takes any value that fits exactly, such as a small long for an int.
import { isUtf8 } from 'node:buffer'
import { BadValue } from '../bad-value.ts'
import { writeJson } from '../json-values.ts'
import { type Datum, inUnion, type Leaf, labelsOf, mapSteps, onlyBranch, outOfUnion } from './datum.ts'
import { datumOf, defaultOf } from './from-plain.ts'
import { logicalTypeOf } from './logical.ts'
import { jsonOf } from './to-json.ts'
import {
  type AvroType,
  branchesOf,
  describeType,
  type Field,
  fullName,
  perType,
  type RecordType,
  simpleName,
  type UnionType,
} from './types.ts'
import { definitionOf } from './write-schema.ts'

const PROMOTIONS: Readonly<Partial<Record<AvroType['kind'], readonly string[]>>> = {
  int: ['long', 'double'],
  float: ['double'],
  string: ['bytes'],
  bytes: ['string'],
}

const withoutNull = (type: AvroType): AvroType => (type.kind === 'union' && onlyBranch(type)) || type
const textOf = perType((type: AvroType) => writeJson(definitionOf(withoutNull(type))))

/** For a datum that is not null. Between types that are alike, it has nothing to do. */
export function resolver(from: AvroType, to: AvroType): (datum: Datum) => Datum {
  return textOf(from) === textOf(to) ? (datum) => datum : (datum) => resolve(datum, from, to)
}

const aliasesOf = ({ attributes: { aliases } }: AvroType | Field): string[] =>
  Array.isArray(aliases) ? aliases.map(String) : []

/** Where the writer's record has the reader's field, if it has. */
export function positionIn({ indexOf }: RecordType, field: Field): number | undefined {
  return indexOf.get(field.name) ?? indexOf.get(aliasesOf(field).find((alias) => indexOf.has(alias)) ?? '')
}

/** The reader's own type for a value, which is never a union. Without one, the value alone must show where it fits. */
export function counterpart(from: AvroType, to: AvroType): AvroType | undefined {
  if (to.kind !== 'union') return to
  const { branches } = to
  return (
    branches.find((branch) => fullName(branch) === fullName(from)) ??
    branches.find((branch) => isNamesake(from, branch)) ??
    (from.kind === 'null' ? undefined : (onlyBranch(to) ?? promotion(from, to)))
  )
}

function promotion(from: AvroType, { branches }: UnionType): AvroType | undefined {
  const logical = logicalTypeOf(from)
  if (logical) return branches.find((branch) => branch.attributes.logicalType === from.attributes.logicalType)
  return branches.find((branch) => PROMOTIONS[from.kind]?.includes(branch.kind) && !logicalTypeOf(branch))
}

function isNamesake(from: AvroType, to: AvroType): boolean {
  const names = [fullName(to), ...aliasesOf(to)].map((name) => name.replace(/^.*\./, ''))
  return from.kind === to.kind && names.includes(simpleName(from))
}

export function resolve(given: Datum, writer: AvroType, reader: AvroType): Datum {
  if (writer === reader) return given
  const [from, datum] = outOfUnion(writer, given)
  const to = counterpart(from, reader)
  if (from.kind === 'record' && !(to && isNamesake(from, to))) {
    // Where a union has several records, the name is part of what one says, however well its fields fit another.
    const nameCounts = to ? to.kind === 'record' && hasSeveralRecords(writer) : hasSeveralRecords(reader)
    if (nameCounts) throw new BadValue(`expected ${describeType(reader)} but found ${describeType(from)}`)
  }
  if (!to) return datumOf(reader, jsonOf(from, datum, true), 'json')
  const resolved = resolveBranch(datum, from, to)
  return reader.kind === 'union' ? inUnion(reader, to, resolved) : resolved
}

const hasSeveralRecords = (type: AvroType): boolean =>
  branchesOf(type).filter(({ kind }) => kind === 'record').length > 1

function resolveBranch(datum: Datum, from: AvroType, to: AvroType): Datum {
  if (from.kind === 'array' && to.kind === 'array')
    return mapSteps(datum as Datum[], (item) => resolve(item, from.items, to.items))
  if (from.kind === 'map' && to.kind === 'map') {
    const entries = [...(datum as Map<string, Datum>)]
    const member = ([key, value]: [string, Datum]): [string, Datum] => [key, resolve(value, from.values, to.values)]
    return new Map(mapSteps(entries, member, (index) => entries[index]?.[0] as string))
  }
  if (from.kind === 'record' && to.kind === 'record') return resolveRecord(datum as Datum[], from, to)
  if (from.kind === 'enum' && to.kind === 'enum' && !to.symbols.includes(datum as string))
    return datumOf(to, to.attributes.default ?? datum, 'avro')

  const [written, wanted] = [logicalTypeOf(from), logicalTypeOf(to)]
  const sameShape = from.kind === to.kind && (to.kind !== 'fixed' || (datum as Buffer).length === to.size)
  if (sameShape && (!written || !wanted || written.name === wanted.name)) return datum
  if (written && (wanted || to.kind === 'string')) return datumOf(to, written.toText(datum as Leaf), 'json')
  if (from.kind === 'string' && to.kind === 'bytes' && !wanted) return Buffer.from(datum as string)
  if (from.kind === 'bytes' && to.kind === 'string') {
    if (!isUtf8(datum as Buffer)) throw new BadValue('expected a string but found bytes that are not UTF-8')
    return datum?.toString() as string
  }
  const json = jsonOf(from, datum, true)
  // Bytes that do not say what they are must not be read as the digits of a decimal.
  return datumOf(to, json, Buffer.isBuffer(datum) && !written ? 'avro' : 'json')
}

function resolveRecord(members: readonly Datum[], from: RecordType, to: RecordType): Datum {
  const missing = to.fields.find(
    (field) => field.attributes.default === undefined && positionIn(from, field) === undefined,
  )
  if (missing) throw new BadValue(`record ${to.name} lacks "${labelsOf(to)[to.fields.indexOf(missing)]}"`)
  function member(field: Field): Datum {
    const index = positionIn(from, field)
    if (index === undefined) return defaultOf(field) as Datum
    return resolve(members[index] as Datum, from.fields[index]?.type as AvroType, field.type)
  }
  return mapSteps(to.fields, member, (index) => labelsOf(to)[index] as string)
}
