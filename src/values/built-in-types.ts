// The YAML format's built-in types, in a model whose logic is all ECMASCRIPT. Nothing there needs Java's values.
import { PdpaError } from '../errors/errors.ts'
import { describeValue } from '../java/values/java-object.ts'
import { gsonText } from '../java/values/object-schemas.ts'
import type { Json } from '../text/json.ts'
import { toPlainValue, writeJson } from './json-values.ts'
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
      return toPlainValue(json)
    }
    // What logic gives has been checked as it left the logic.
    return { ...keepingNulls(type), fromJson, coerce: (value) => value }
  }
  function fromJson(json: Json): unknown {
    if (key.name === 'boolean' && typeof json !== 'boolean' && json !== 'true' && json !== 'false') throw refusal(json)
    try {
      return type.fromJson(json)
    } catch {
      throw refusal(json)
    }
  }
  return { ...type, fromJson }
}

/** Gson leaves out the null members of a map. */
export function keepingNulls(type: ValueType): ValueType {
  return type.toJson === gsonText ? { ...type, toJson: (value) => writeJson(value) } : type
}
