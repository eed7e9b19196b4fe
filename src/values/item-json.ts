import { types } from 'node:util'
import type { Json } from '../text/json.ts'
import { decodeItem } from './item-codec.ts'
import { toPlain } from './plain.ts'
import type { ValueType } from './value-type.ts'

/** A stored item as a person would write it: JSON, with none of its Java types. */
export function itemAsJson(text: string, type: ValueType | undefined): Json {
  return asJson(toPlain(decodeItem(text, type), type))
}

function asJson(value: unknown): Json {
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value)
  if (typeof value !== 'object' || value === null) return (value ?? null) as Json
  if (types.isDate(value)) return value.toJSON()
  if (Array.isArray(value) || types.isSet(value)) return Array.from(value, asJson)
  const entries = types.isMap(value) ? [...value] : Object.entries(value)
  return Object.fromEntries(entries.map(([key, item]) => [String(key), asJson(item)]))
}
