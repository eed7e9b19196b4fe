// Ajv would divide and compare doubles. These two keywords look at the value itself, which `validate` is called on.
import type { Ajv, SchemaValidateFunction } from 'ajv'
import { isJsonObject, type Json } from '../../text/json.ts'
import { parseDecimal, rescaled } from '../avro/decimal.ts'
import type { Step } from '../bad-value.ts'
import { writeJson } from '../json-values.ts'

/** `this` of a validation. A bare value would be boxed. */
export interface Subject {
  readonly exact: Json
}

/** Where a JSON pointer leads, and by which steps. */
export function follow(json: Json, pointer: string): { value: Json; path: Step[] } {
  const path: Step[] = []
  let value = json
  for (const segment of pointer.split('/').slice(1)) {
    const name = segment.replaceAll('~1', '/').replaceAll('~0', '~')
    path.push(Array.isArray(value) ? Number(name) : name)
    value = Reflect.get(Object(value), name)
  }
  return { value, path }
}

export function useExactKeywords(ajv: Ajv): void {
  const onExact = (test: (rule: never, value: never) => boolean): SchemaValidateFunction =>
    function (this: Subject, rule, _standIn, _schema, context) {
      return test(rule as never, follow(this.exact, context?.instancePath ?? '').value as never)
    }
  ajv.removeKeyword('multipleOf').addKeyword({
    keyword: 'multipleOf',
    type: 'number',
    schemaType: 'number',
    errors: false,
    error: { message: ({ schema }) => `must be multiple of ${schema}` },
    validate: onExact(divides),
  })
  ajv.removeKeyword('uniqueItems').addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    schemaType: 'boolean',
    errors: false,
    error: { message: 'must NOT have duplicate items' },
    validate: onExact(
      (isWanted: boolean, items: Json[]) => !isWanted || new Set(items.map(canonical)).size === items.length,
    ),
  })
}

/** Divides the digits, so 1234567890.12 is a multiple of 0.01. A fraction may be a little off, as 0.1 + 0.2 is. */
function divides(step: number, value: number | bigint): boolean {
  const quotient = typeof value === 'number' && !Number.isInteger(value) ? value / step : Number.NaN
  if (Math.abs(quotient) < 1e9 && Math.abs(quotient - Math.round(quotient)) < 1e-9) return true
  const [part, whole] = [step, value].map((number) => parseDecimal(String(number)))
  if (!part || !whole || part.unscaled === 0n) return false
  const atScale = rescaled(whole, part.scale)
  return atScale !== undefined && atScale % part.unscaled === 0n
}

function canonical(json: Json): string {
  if (Array.isArray(json)) return `[${json.map(canonical)}]`
  if (!isJsonObject(json)) return writeJson(json)
  return `{${Object.entries(json)
    .map(([name, member]) => `${writeJson(name)}:${canonical(member)}`)
    .sort()}}`
}
