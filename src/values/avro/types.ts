// A parsed Avro schema. It is a graph: a record's fields may lead back to the record.
import type { JsonObject } from '../../text/json.ts'

export const PRIMITIVES = ['null', 'boolean', 'int', 'long', 'float', 'double', 'bytes', 'string'] as const

interface Annotated {
  /** The members that do not shape a value, such as `doc`, `default` and `logicalType`. */
  readonly attributes: JsonObject
}

interface Named extends Annotated {
  /** With its namespace. */
  readonly name: string
}

export interface PrimitiveType extends Annotated {
  readonly kind: (typeof PRIMITIVES)[number]
}

export interface Field extends Annotated {
  readonly name: string
  readonly type: AvroType
}

export interface RecordType extends Named {
  readonly kind: 'record'
  readonly fields: readonly Field[]
  readonly indexOf: ReadonlyMap<string, number>
}

export interface EnumType extends Named {
  readonly kind: 'enum'
  readonly symbols: readonly string[]
}

export interface FixedType extends Named {
  readonly kind: 'fixed'
  readonly size: number
}

export interface ArrayType extends Annotated {
  readonly kind: 'array'
  readonly items: AvroType
}

export interface MapType extends Annotated {
  readonly kind: 'map'
  readonly values: AvroType
}

export interface UnionType extends Annotated {
  readonly kind: 'union'
  readonly branches: readonly AvroType[]
}

export type NamedType = RecordType | EnumType | FixedType
export type AvroType = PrimitiveType | NamedType | ArrayType | MapType | UnionType

/** Also the tag of a union's branch. */
export function fullName(type: AvroType): string {
  return 'name' in type ? type.name : type.kind
}

export function simpleName(type: AvroType): string {
  return fullName(type).replace(/^.*\./, '')
}

export function namespaceOf(name: string): string {
  return name.slice(0, Math.max(name.lastIndexOf('.'), 0))
}

export function describeType(type: AvroType): string {
  if (type.kind === 'union') return `one of [${type.branches.map(fullName).join(', ')}]`
  if (type.kind === 'fixed') return `${type.size} bytes`
  if (type.kind === 'null' || type.kind === 'bytes') return type.kind
  return `${/^[aei]/.test(type.kind) ? 'an' : 'a'} ${type.kind}${'name' in type ? ` ${type.name}` : ''}`
}

export function branchesOf(type: AvroType): readonly AvroType[] {
  return type.kind === 'union' ? type.branches : [type]
}

/** The one branch that is not null, if there is just one. */
export function soleBranch({ branches }: UnionType): AvroType | undefined {
  const [first, second] = branches.filter(({ kind }) => kind !== 'null')
  return second ? undefined : first
}

/** A type and all that it holds, depth first. */
export function typesIn(type: AvroType, found = new Set<AvroType>()): Set<AvroType> {
  if (found.has(type)) return found
  found.add(type)
  for (const child of childrenOf(type)) typesIn(child, found)
  return found
}

function childrenOf(type: AvroType): readonly AvroType[] {
  if (type.kind === 'record') return type.fields.map((field) => field.type)
  if (type.kind === 'array') return [type.items]
  if (type.kind === 'map') return [type.values]
  return type.kind === 'union' ? type.branches : []
}

/** Computes once for each type. */
export function perType<T extends AvroType, R>(compute: (type: T) => R): (type: T) => R {
  const results = new WeakMap<T, R>()
  return (type) => {
    if (!results.has(type)) results.set(type, compute(type))
    return results.get(type) as R
  }
}
