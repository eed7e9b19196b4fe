import type { Schema } from '../model/model.ts'
import type { Json } from '../text/json.ts'

/** What a schema means for the fields and items that use it. Null never reaches these methods. */
export interface ValueType {
  readonly schema: Schema
  /** True if a JSON number should arrive as the text that it was written in: 1.10, not 1.1. */
  readonly readsNumbersAsText?: boolean
  fromJson(json: Json): unknown
  /** Converts what logic gave for a field or an item: APEX's `unmarshal`. */
  coerce(value: unknown): unknown
  /** JSON on one line. */
  toJson(value: unknown): string
  /** A blank value, or a blank one of the nested type with that name. */
  create(nestedType?: string): unknown
}

/** Throws a `PdpaError` if the definition cannot be used. */
export type SchemaCompiler = (schema: Schema) => ValueType
