// The YAML format's built-in types, in a model whose logic is all ECMASCRIPT. Nothing there needs Java's values.
import { PdpaError } from '../errors/errors.ts'
import type { Schema } from '../model/model.ts'
import { DECIMAL, fitsDouble, whyUnfit } from '../text/decimals.ts'
import type { Json } from '../text/json.ts'
import { BadValue } from './bad-value.ts'
import { describeValue } from './describe.ts'
import { checkNesting, writeJson } from './json-values.ts'
import { plainKindOf } from './plain.ts'
import { scalarBehaviours } from './scalars.ts'
import type { ValueType } from './value-type.ts'

const SCALARS = scalarBehaviours({
  box: (value) => value,
  unbox: (value) => (typeof value === 'number' || typeof value === 'bigint' ? value : undefined),
})

/** Whoever wrote `integer` has never heard of `java.lang.Long`, nor expects "yes" to be false or a null to vanish. */
export function compileBuiltInType(schema: Schema): ValueType {
  const { key, definition } = schema
  const refusal = (json: Json) => new PdpaError('bad-value', `${describeValue(json)} is not of the type ${key.name}`)
  const scalar = SCALARS.get(definition)
  if (!scalar) {
    const kind = plainKindOf(definition)
    const fromJson = (json: Json): unknown => {
      if (kind && !kind.fits(json)) throw refusal(json)
      return checkNesting(json)
    }
    // What logic gives has been checked as it left the logic.
    const create = (): object => (key.name === 'array' ? [] : {})
    return { schema, fromJson, coerce: (value) => value, toJson: (value) => writeJson(value), create }
  }
  const fromJson = (json: Json): unknown => {
    if (key.name === 'boolean' && typeof json !== 'boolean' && json !== 'true' && json !== 'false') throw refusal(json)
    const exact = key.name === 'integer' || key.name === 'number' ? exactly(json, key.name) : json
    try {
      return scalar.fromJson(exact)
    } catch {
      throw refusal(json)
    }
  }
  return { schema, ...scalar, fromJson }
}

/** Refuses what would be rounded. A whole number that was written 1.5e18 is given with all its digits. */
function exactly(json: Json, typeName: 'integer' | 'number'): Json {
  if (typeof json === 'number') return typeName === 'integer' ? withAllDigits(json) : json
  if (typeof json !== 'string' && typeof json !== 'bigint') return json
  const text = String(json).trim()
  if (!DECIMAL.test(text) || (typeName === 'integer' && /^[+-]?\d+$/.test(text))) return json
  if (!fitsDouble(text)) throw new BadValue(whyUnfit(text))
  return exactly(Number(text), typeName)
}

function withAllDigits(value: number): number | bigint {
  // From 10^21 on, a number is printed with an exponent, and is no integer of 64 bits either.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) < 1e21 ? BigInt(String(value)) : value
}
