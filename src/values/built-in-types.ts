// The YAML format's built-in types, in a model whose logic is all ECMASCRIPT. Nothing there needs Java's values.
import { PdpaError } from '../errors/errors.ts'
import { describeValue } from '../java/values/java-object.ts'
import { gsonText } from '../java/values/object-schemas.ts'
import { DECIMAL, fitsDouble, whyUnfit } from '../text/decimals.ts'
import type { Json } from '../text/json.ts'
import { BadValue } from './bad-value.ts'
import { checkNesting, writeJson } from './json-values.ts'
import { plainKindOf } from './plain.ts'
import type { ValueType } from './value-type.ts'

/** Whoever wrote `integer` has never heard of `java.lang.Long`, nor expects "yes" to be false or a null to vanish. */
export function withoutJavaHabits(type: ValueType): ValueType {
  const { key, definition } = type.schema
  const refusal = (json: Json) => new PdpaError('bad-value', `${describeValue(json)} is not of the type ${key.name}`)
  if (type.toJson === gsonText) {
    const kind = plainKindOf(definition)
    const fromJson = (json: Json): unknown => {
      if (kind && !kind.fits(json)) throw refusal(json)
      return checkNesting(json)
    }
    // What logic gives has been checked as it left the logic.
    return { ...keepingNulls(type), fromJson, coerce: (value) => value }
  }
  function fromJson(json: Json): unknown {
    if (key.name === 'boolean' && typeof json !== 'boolean' && json !== 'true' && json !== 'false') throw refusal(json)
    const exact = key.name === 'integer' || key.name === 'number' ? exactly(json, key.name) : json
    try {
      return type.fromJson(exact)
    } catch {
      throw refusal(json)
    }
  }
  return { ...type, fromJson }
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

/** Gson leaves out the null members of a map. */
export function keepingNulls(type: ValueType): ValueType {
  return type.toJson === gsonText ? { ...type, toJson: (value) => writeJson(value) } : type
}
