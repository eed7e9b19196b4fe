import { parseJson } from '../../text/json.ts'
import { HELPER_STYLE, writeJson } from '../../values/json-values.ts'
import type { ValueType } from '../../values/value-type.ts'
import { toJavaValue } from '../values/from-json.ts'
import { addGetters } from '../values/java-object.ts'
import { boxed, numberTypeOf } from '../values/numbers.ts'
import { gsonText } from '../values/object-schemas.ts'
import { type ArtifactKey, sharedKey } from './artifact-key.ts'

/** A value type under the names that APEX's logic knows it by. */
export class SchemaHelper {
  readonly userKey: ArtifactKey
  readonly #type: ValueType

  constructor(type: ValueType, userKey: ArtifactKey) {
    this.#type = type
    this.userKey = userKey
    Object.freeze(this)
  }

  get schema(): object {
    const { key, flavour, definition } = this.#type.schema
    return readOnlyBean({ key: sharedKey(key), schemaFlavour: flavour, schema: definition })
  }

  get schemaClass(): string {
    return this.#type.className ?? this.#type.schema.definition
  }

  get schemaObject(): unknown {
    return this.#type.schemaObject ?? this.#type.schema.definition
  }

  get avroSchema(): unknown {
    return this.#type.schemaObject
  }

  createNewInstance(...from: [] | [unknown]): unknown {
    return from.length === 0 ? this.#type.create() : this.unmarshal(from[0])
  }

  createNewSubInstance(typeName: unknown): unknown {
    return this.#type.create(String(typeName))
  }

  unmarshal(value: unknown): unknown {
    if (typeof value === 'string' && this.#type.fromText)
      return boxed(numberTypeOf(this.schemaClass), this.#type.fromText(value))
    return value === null || value === undefined
      ? null
      : boxed(numberTypeOf(this.schemaClass), this.#type.coerce(value))
  }

  marshal2String(value: unknown): string {
    const { coerce, toJson, toText = toJson } = this.#type
    const coerced = value === null || value === undefined ? null : coerce(value)
    if (coerced === null) return 'null'
    const text = toJson === gsonText ? writeJson(coerced, { ...HELPER_STYLE, omitNulls: true }) : toText(coerced)
    // This helper's Gson escapes what is special in HTML.
    return this.#type.schema.flavour === 'Java'
      ? text.replace(/[<>&=']/g, (sign) => `\\u00${sign.charCodeAt(0).toString(16)}`)
      : text
  }

  marshal2Object(value: unknown): unknown {
    return toJavaValue(parseJson(this.marshal2String(value)))
  }
}
addGetters(SchemaHelper, ['schema', 'schemaClass', 'schemaObject', 'avroSchema', 'userKey'])

/** Shows a piece of the model to logic, with both `x.name` and `x.getName()`. */
export function readOnlyBean<T extends object>(properties: T): Readonly<T> {
  const bean: T = Object.create({})
  addGetters({ prototype: Object.getPrototypeOf(bean) }, Object.keys(properties))
  Object.freeze(Object.getPrototypeOf(bean))
  return Object.freeze(Object.defineProperties(bean, Object.getOwnPropertyDescriptors(properties)))
}
