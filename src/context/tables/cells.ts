// A cell of a CSV file is text. The album's type says which cells mean a number, a boolean or JSON.
import { DECIMAL, fitsDouble, whyUnfit } from '../../text/decimals.ts'
import { isJsonObject, type Json, parseIfJson, parseJson } from '../../text/json.ts'
import { restoreName } from '../../values/avro/names.ts'
import { parseAvro } from '../../values/avro/parse.ts'
import type { AvroType } from '../../values/avro/types.ts'
import { BadValue } from '../../values/bad-value.ts'
import { follow } from '../../values/json-schema/exact-keywords.ts'
import { plainKindOf } from '../../values/plain.ts'
import type { ValueType } from '../../values/value-type.ts'

/** What a type allows. Both are empty for one that allows anything. */
export interface Shape {
  /** By JSON Schema's names for them. */
  readonly kinds: readonly string[]
  readonly members: ReadonlyMap<string, readonly string[]>
}

export function shapeOf({ schema: { flavour, definition } }: ValueType): Shape {
  if (flavour === 'Avro') {
    const type = parseAvro(definition)
    const fields = type.kind === 'record' ? type.fields : []
    return {
      kinds: avroKinds(type),
      members: new Map(fields.map((one) => [restoreName(one.name), avroKinds(one.type)])),
    }
  }
  if (flavour !== 'Json') {
    const name = plainKindOf(definition)?.typeName ?? ''
    return { kinds: ['string', 'number', 'boolean'].filter((kind) => kind === name), members: new Map() }
  }
  const root = parseJson(definition)
  const schemas = partsOf(root, root)
  const members = schemas.flatMap(({ properties }) => Object.entries(isJsonObject(properties) ? properties : {}))
  return {
    kinds: schemaKinds(root, root),
    members: new Map(members.map(([name, member]) => [name, schemaKinds(member, root)])),
  }
}

function avroKinds(type: AvroType): string[] {
  if (type.kind === 'union') return type.branches.flatMap(avroKinds)
  if (['int', 'long', 'float', 'double'].includes(type.kind)) return ['number']
  if (type.kind === 'record' || type.kind === 'map') return ['object']
  return [['null', 'boolean', 'array'].includes(type.kind) ? type.kind : 'string']
}

/** A schema, and those that it refers to or is made of. */
function partsOf(schema: Json | undefined, root: Json, seen = new Set<Json>()): Record<string, Json>[] {
  if (!isJsonObject(schema) || seen.has(schema)) return []
  seen.add(schema)
  const { $ref, allOf, anyOf, oneOf } = schema
  const referred = typeof $ref === 'string' && /^#(?:\/|$)/.test($ref) ? follow(root, $ref).value : undefined
  return [schema, ...[referred, allOf, anyOf, oneOf].flat().flatMap((part) => partsOf(part, root, seen))]
}

function schemaKinds(schema: Json, root: Json): string[] {
  return partsOf(schema, root).flatMap(({ type, enum: values, const: only }) => {
    const listed = [values, only].flat().flatMap((value) => (value === undefined || value === null ? [] : typeof value))
    return [type ?? listed].flat().map((kind) => (kind === 'integer' ? 'number' : String(kind)))
  })
}

/** A cell that is none of the kinds stays text, for the type to refuse. */
export function cellValue(cell: string, kinds: readonly string[] = []): Json {
  if (kinds.includes('string')) return cell
  if (kinds.includes('boolean') && /^(?:true|false)$/i.test(cell)) return cell.toLowerCase() === 'true'
  if (kinds.includes('number') && DECIMAL.test(cell)) {
    if (/^[+-]?\d+$/.test(cell)) return Number.isSafeInteger(Number(cell)) ? Number(cell) : BigInt(cell)
    if (!fitsDouble(cell)) throw new BadValue(whyUnfit(cell))
    return Number(cell)
  }
  return (kinds.includes('array') || kinds.includes('object') ? parseIfJson(cell) : undefined) ?? cell
}
