import type { Report } from '../errors/diagnostics.ts'
import type { Schema } from '../model/model.ts'
import type { ByteWriter } from '../text/byte-writer.ts'
import type { Json } from '../text/json.ts'
import type { Datum } from './avro/datum.ts'
import type { AvroType } from './avro/types.ts'
import type { NativeKind } from './native.ts'

export interface UnappliedRule {
  readonly message: string
  readonly hint: string
  /** True if its author surely meant it as a rule. */
  readonly isCertain: boolean
}

/** What a schema means for the fields and items that use it. Null never reaches these methods. */
export interface ValueType {
  readonly schema: Schema
  /** True if a JSON number should arrive as the text that it was written in: 1.10, not 1.1. */
  readonly readsNumbersAsText?: boolean
  /** The kind of value that none of the methods below would change or refuse. */
  readonly native?: NativeKind | undefined
  /** The Java class of its values, if the definition is not that class's name. */
  readonly className?: string
  /** The parsed schema, if logic can make use of it. */
  readonly schemaObject?: unknown
  /** What the schema says that is not held against its values. */
  readonly unapplied?: readonly UnappliedRule[]
  fromJson(json: Json): unknown
  /** Reads text that logic gave to a schema helper, where that differs from `coerce`. */
  fromText?(text: string): unknown
  /** Converts what logic gave for a field or an item: APEX's `unmarshal`. */
  coerce(value: unknown): unknown
  /** JSON on one line. As a member of a JSON event, APEX's Avro values leave out their null members. */
  toJson(value: unknown, asMember?: boolean): string
  /** The same with the null members of maps, where `toJson` leaves them out. */
  readonly toJsonWithNulls?: ((value: unknown) => string) | undefined
  /** A short cut to the same JSON, for plain values. For any other it writes nothing, and returns false. */
  readonly writeQuickly?: ((out: ByteWriter, value: unknown) => boolean) | undefined
  /** What a schema helper writes, where that differs from `toJson`. */
  toText?(value: unknown): string
  /** What ECMASCRIPT logic sees of a value, where a copy will not do. `field` names the field that holds it. */
  toPlain?(value: unknown, field?: string): unknown
  /** Checks and converts what such logic gives. */
  fromPlain?(value: unknown, field?: string): unknown
  /** Takes a stored item's JSON, in place of `decodeItem`. */
  readItem?(stored: Json): unknown
  /** For the flavour Avro: its type, and the ways between its values and what the protocol reads and writes. */
  readonly avro?: { readonly type: AvroType; fromDatum(datum: Datum): unknown; toDatum(value: unknown): Datum }
  /** A blank value, or a blank one of the nested type with that name. */
  create(nestedType?: string): unknown
}

export type Behaviour = Omit<ValueType, 'schema'>

/** Throws a `PdpaError` if the definition cannot be used. */
export type SchemaCompiler = (schema: Schema, report?: Report) => ValueType
