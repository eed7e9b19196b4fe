// A value as an element's text: itself if its JSON is a string, and otherwise that JSON. Null is no text.
import { parseJson } from '../../text/json.ts'
import type { ValueType } from '../../values/value-type.ts'
import { checkShape } from '../json/shape.ts'

const isString = ({ className, schema }: ValueType): boolean => (className ?? schema.definition) === 'java.lang.String'

export function valueToText(type: ValueType, value: unknown): string {
  if (value === null) return ''
  if (isString(type)) return String(value)
  const json = type.toJson(value)
  return json.startsWith('"') ? JSON.parse(json) : json
}

export function valueFromText(type: ValueType, text: string): unknown {
  if (isString(type)) return type.fromJson(text)
  const trimmed = text.trim()
  if (trimmed === '') return null
  const [asText, asJson] = [
    (): unknown => type.fromJson(trimmed),
    (): unknown => type.fromJson(parseJson(checkShape(trimmed))),
  ]
  return /^[{[]/.test(trimmed) ? either(asJson, asText) : either(asText, asJson)
}

/** If both fail, the likely reading has the better explanation. */
function either(likely: () => unknown, other: () => unknown): unknown {
  try {
    return likely()
  } catch (error) {
    try {
      return other()
    } catch {
      throw error
    }
  }
}
