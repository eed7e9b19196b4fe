// How each field of an event is asked for in a form.
import { idOf } from '../model/keys.ts'
import type { EventDefinition, Key, Schema } from '../model/model.ts'
import { isJsonObject, type Json, parseIfJson } from '../text/json.ts'
import { writeJson } from '../values/json-values.ts'
import type { FieldView } from './api.ts'

type Schemas = ReadonlyMap<string, Schema>

const PER_MS = { s: 0.001, ms: 1, us: 1000, ns: 1_000_000 }
const MAX_DEPTH = 5

/** By the last word of a Java class, or the type of an Avro or JSON schema. */
const BLANKS: readonly [RegExp, Json][] = [
  [/^(string|uuid|character|bytes|instant)$/i, ''],
  [/^(byte|short|int|integer|long|float|double|number|bigdecimal|biginteger)$/i, 0],
  [/^boolean$/i, false],
  [/(array|list|set)$/i, []],
]

export const typeNameOf = (key: Key, schemas: Schemas): string => {
  const { flavour, definition = '' } = schemas.get(idOf(key)) ?? {}
  return flavour === 'Java' && /^[A-Z]/.test(key.name) ? (definition.split('.').at(-1) as string) : key.name
}

export function viewFields({ fields, time }: EventDefinition, schemas: Schemas): FieldView[] {
  return fields.map(({ name, schema, optional }) => {
    const { flavour, definition = '' } = schemas.get(idOf(schema)) ?? {}
    const shape = flavour === 'Java' ? (definition.split('.').at(-1) as string) : (parseIfJson(definition) ?? null)
    const blank = blankOf(shape, 0)
    const form = ({ string: 'text', number: 'number', boolean: 'boolean' } as const)[typeof blank as 'string'] ?? 'json'
    return {
      name,
      type: typeNameOf(schema, schemas),
      optional,
      form,
      choices: choicesOf(shape),
      blank: typeof blank === 'object' ? writeJson(blank, { indent: '  ' }) : undefined,
      perMs: time?.field === name ? PER_MS[time.unit ?? 'ms'] : undefined,
    }
  })
}

function choicesOf(shape: Json): string[] | undefined {
  const choices = isJsonObject(shape) && (shape.enum ?? shape.symbols)
  return Array.isArray(choices) && choices.every((one) => typeof one === 'string') ? choices : undefined
}

/** A value of the right shape, for the author to fill in. */
function blankOf(shape: Json | undefined, depth: number): Json {
  if (typeof shape === 'string') return BLANKS.find(([name]) => name.test(shape))?.[1] ?? {}
  if (depth > MAX_DEPTH) return {}
  const inner = (part: Json | undefined): Json => blankOf(part, depth + 1)
  if (Array.isArray(shape))
    return shape.includes('null') && depth > 0 ? null : inner(shape.find((one) => one !== 'null'))
  if (!isJsonObject(shape)) return {}
  const { type, properties, fields } = shape
  if (isJsonObject(properties))
    return Object.fromEntries(Object.entries(properties).map(([name, member]) => [name, inner(member)]))
  if (Array.isArray(fields))
    return Object.fromEntries(fields.filter(isJsonObject).map(({ name, type }) => [name, inner(type)]))
  return choicesOf(shape)?.[0] ?? inner(type)
}
