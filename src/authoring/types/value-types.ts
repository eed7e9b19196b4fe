// The TypeScript type of a schema's values, as ECMASCRIPT logic sees them.
import type { Schema } from '../../model/model.ts'
import { isJsonObject, type Json, parseJson } from '../../text/json.ts'
import { logicalTypeOf } from '../../values/avro/logical.ts'
import { restoreName } from '../../values/avro/names.ts'
import { parseAvro } from '../../values/avro/parse.ts'
import type { AvroType, UnionType } from '../../values/avro/types.ts'
import { namesItsRecords, TYPE_MEMBER, tagOf } from '../../values/avro/unions.ts'
import { follow } from '../../values/json-schema/exact-keywords.ts'
import { writeJson } from '../../values/json-values.ts'
import { plainKindOf } from '../../values/plain.ts'

export const propertyName = (name: string): string => (/^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name))

export const objectType = (members: readonly string[]): string =>
  members.length === 0 ? '{}' : `{ ${members.join('; ')} }`

export const unionType = (types: readonly string[]): string => [...new Set(types)].join(' | ') || 'never'

/** `long` is the type for an integer that may lie beyond 2^53. */
export function typeOfSchema({ flavour, definition }: Schema, long = 'number'): string {
  if (flavour === 'Avro') return fromAvro(parseAvro(definition), [], long)
  if (definition === 'java.lang.Long') return long
  if (flavour !== 'Json') return plainKindOf(definition)?.typeName ?? 'any'
  const root = parseJson(definition)
  return fromJsonSchema(root, root, [], long)
}

/** Types are written out in place, so one that holds itself, or lies deeper than this, is `any` from there on. */
const MAX_DEPTH = 12
const isTooDeep = <T>(type: T, outer: readonly T[]): boolean => outer.includes(type) || outer.length > MAX_DEPTH

function fromAvro(type: AvroType, outer: readonly AvroType[], long: string): string {
  if (isTooDeep(type, outer)) return 'any'
  const inner = (nested: AvroType): string => fromAvro(nested, [...outer, type], long)
  const logical = logicalTypeOf(type)
  if (logical) return logical.typeName
  switch (type.kind) {
    case 'record':
      return objectType(type.fields.map(({ name, type }) => `${propertyName(restoreName(name))}: ${inner(type)}`))
    case 'enum':
      return unionType(type.symbols.map((symbol) => JSON.stringify(symbol)))
    case 'array':
      return `Array<${inner(type.items)}>`
    case 'map':
      return `Record<string, ${inner(type.values)}>`
    case 'union':
      return unionType(type.branches.map((branch) => withMark(inner(branch), branch, type)))
    case 'bytes':
    case 'fixed':
      return 'number[]'
    case 'null':
    case 'boolean':
    case 'string':
      return type.kind
    case 'long':
      return long
    default:
      return 'number'
  }
}

/** A record may name its type, and what could be taken for another branch may have its tag. */
function withMark(text: string, branch: AvroType, union: UnionType): string {
  const tag = JSON.stringify(tagOf(branch))
  if (branch.kind === 'record' && namesItsRecords(union)) return `({ ${TYPE_MEMBER}?: ${tag} } & ${text})`
  const isRival = (other: AvroType): boolean => other !== branch && lookOf(other) === lookOf(branch)
  const mayBeTagged = branch.kind !== 'string' && lookOf(branch) !== undefined && union.branches.some(isRival)
  return mayBeTagged ? `${text} | { ${tag}: ${text} }` : text
}

function lookOf(type: AvroType): 'text' | 'list' | undefined {
  const logical = logicalTypeOf(type)
  if (type.kind === 'string' || type.kind === 'enum' || logical?.typeName.endsWith('string')) return 'text'
  return !logical && ['array', 'bytes', 'fixed'].includes(type.kind) ? 'list' : undefined
}

function fromJsonSchema(schema: Json | undefined, root: Json, outer: readonly Json[], long: string): string {
  if (!isJsonObject(schema) || isTooDeep<Json>(schema, outer)) return 'any'
  const inner = (nested: Json | undefined): string => fromJsonSchema(nested, root, [...outer, schema], long)
  const { $ref, properties, required, additionalProperties, items, prefixItems } = schema
  const [values, branches] = ['const' in schema ? [schema.const] : schema.enum, schema.anyOf ?? schema.oneOf]
  if (typeof $ref === 'string') return /^#(?:\/|$)/.test($ref) ? inner(follow(root, $ref).value) : 'any'
  if (Array.isArray(values)) return unionType(values.map((value) => writeJson(value)))
  if (Array.isArray(branches) && !properties) return unionType(branches.map(inner))

  function named(type: Json | undefined): string {
    if (type === 'integer') return long
    if (type === 'array') return `Array<${prefixItems ? 'any' : inner(items)}>`
    if (type !== 'object') return ['string', 'number', 'boolean', 'null'].find((name) => name === type) ?? 'any'
    if (!isJsonObject(properties)) return `Record<string, ${inner(additionalProperties)}>`
    const mark = (name: string): string => (Array.isArray(required) && required.includes(name) ? '' : '?')
    return objectType(
      Object.entries(properties).map(([name, member]) => `${propertyName(name)}${mark(name)}: ${inner(member)}`),
    )
  }
  return unionType([schema.type ?? (properties && 'object')].flat().map(named))
}
