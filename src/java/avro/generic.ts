// The classes of `GenericData`. As in Java, none of them checks what is put into it.

import { suggest } from '../../errors/suggest.ts'
import { setMember } from '../../text/json.ts'
import {
  type ArrayType,
  type AvroType,
  branchesOf,
  type EnumType,
  type Field,
  type FixedType,
  type MapType,
  type RecordType,
  soleBranch,
} from '../../values/avro/types.ts'
import { AS_PLAIN, type CopyPlain } from '../../values/instance.ts'
import { checkDepth } from '../../values/json-values.ts'
import type { NumberType } from '../../values/numbers.ts'
import { isPlainObject } from '../../values/plain.ts'
import { JavaCollection, JavaList } from '../collections/collections.ts'
import { entriesOf, HashMap, JavaMap } from '../collections/maps.ts'
import { JavaException, JavaObject, javaEquals, javaHash, javaText } from '../values/java-object.ts'
import {
  asDeclared,
  boxed,
  type JavaNumber,
  NUMBER_TYPE_AT,
  numberIn,
  type TypedContainer,
  unboxed,
} from '../values/numbers.ts'
import { avroException, SchemaObject, sameType, TYPE } from './schema-object.ts'

/** A record's own array of values, in the order of its fields. */
export const VALUES: unique symbol = Symbol('values')

export const GENERIC_DATA = 'org.apache.avro.generic.GenericData'

export const NUMBER_CLASSES: Readonly<Partial<Record<AvroType['kind'], NumberType>>> = {
  int: 'Integer',
  long: 'Long',
  float: 'Float',
  double: 'Double',
}

/** The class of a plain number in a place of this type. In a union, it is that of the narrowest branch that fits. */
function classIn(type: AvroType, value: number): NumberType | undefined {
  if (type.kind !== 'union') return NUMBER_CLASSES[type.kind]
  const fitting = [(value | 0) === value && 'int', Number.isInteger(value) && 'long', 'double', 'float'] as const
  const kind = fitting.find((kind) => type.branches.some((branch) => branch.kind === kind))
  return kind ? NUMBER_CLASSES[kind] : undefined
}

const withClass = (type: AvroType, value: unknown): unknown =>
  typeof value === 'number' ? boxed(classIn(type, value), value) : value

/** A number is kept plain where the type tells its class, which takes less room in an album. */
export function withoutClass(type: AvroType, value: unknown): unknown {
  const plain = unboxed(value)
  return plain !== value && (value as JavaNumber).type === classIn(type, plain as number) ? plain : value
}

const asksForStrings = ({ attributes }: AvroType): boolean => attributes['avro.java.string'] === 'String'

export class GenericRecord extends JavaObject implements TypedContainer {
  readonly [TYPE]: RecordType
  readonly [VALUES]: unknown[]
  /** The members that logic has put since the record was decoded, or true if it never was. */
  #written: Set<number> | true | undefined

  constructor(type: RecordType, values: unknown[] = type.fields.map(() => null), isDecoded = false) {
    super()
    this.#written = isDecoded ? undefined : true
    this[TYPE] = type
    this[VALUES] = values
  }

  static utf8At(record: GenericRecord, name: string): string | undefined {
    const index = record[TYPE].indexOf.get(name) ?? -1
    const [value, field, written] = [record[VALUES][index], record[TYPE].fields[index], record.#written]
    if (typeof value !== 'string' || !field || written === true || written?.has(index)) return undefined
    return branchesOf(field.type).some(asksForStrings) ? undefined : value
  }

  get className(): string {
    return `${GENERIC_DATA}$Record`
  }

  getSchema(): SchemaObject {
    return new SchemaObject(this[TYPE])
  }

  [NUMBER_TYPE_AT](key: unknown, value: number): NumberType | undefined {
    const field = this[TYPE].fields[positionOf(this[TYPE], key) ?? -1]
    return field && classIn(field.type, value)
  }

  hasField(name: unknown): boolean {
    return this[TYPE].indexOf.has(String(name))
  }

  /** An unknown name gives null. Newer Avro throws, but policies written for the older one ask for such names. */
  get(key: unknown): unknown {
    const index = positionOf(this[TYPE], key)
    return index === undefined ? null : this[VALUES][index]
  }

  put(key: unknown, value: unknown): void {
    const type = this[TYPE]
    const index = positionOf(type, key)
    if (index === undefined) {
      throw avroException(`record ${type.name} has no field "${key}"; ${suggest(String(key), type.indexOf.keys())}`)
    }
    if (this.#written !== true && typeof value === 'string') this.#written = (this.#written ?? new Set()).add(index)
    this[VALUES][index] = withoutClass((type.fields[index] as Field).type, value ?? null)
  }

  override equals(other: unknown): boolean {
    if (!(other instanceof GenericRecord) || !sameType(this[TYPE], other[TYPE])) return false
    return this[VALUES].every((value, index) => javaEquals(value, other[VALUES][index]))
  }

  override hashCode(): number {
    return this[VALUES].reduce((hash: number, value) => (Math.imul(hash, 31) + javaHash(value)) | 0, 1)
  }

  override toString(): string {
    return print(this, undefined, 0)
  }

  override [AS_PLAIN](copy: CopyPlain): unknown {
    return copy(this.toJSON(), true)
  }

  override toJSON(): Record<string, unknown> {
    const object: Record<string, unknown> = {}
    for (const [name, index] of this[TYPE].indexOf) setMember(object, name, this[VALUES][index])
    return object
  }
}

function positionOf({ fields, indexOf }: RecordType, key: unknown): number | undefined {
  const number = typeof key === 'string' ? undefined : numberIn(key)
  if (number === undefined) return indexOf.get(String(key))
  if (fields[Number(number)]) return Number(number)
  const message = `Index ${number} out of bounds for length ${fields.length}`
  throw new JavaException('java.lang.ArrayIndexOutOfBoundsException', message)
}

// Scripts write record["name"]. Only a lookup that finds no method gets as far as this proxy, so methods stay fast.
Object.setPrototypeOf(
  GenericRecord.prototype,
  new Proxy(Object.create(JavaObject.prototype), {
    get(base, name, record: object) {
      const namesField = typeof name === 'string' && !(name in base) && isRecord(record) && record.hasField(name)
      return namesField ? asDeclared(record, name, record.get(name)) : Reflect.get(base, name, record)
    },
    set(base, name, value, record: object) {
      if (typeof name === 'symbol' || !isRecord(record)) return Reflect.set(base, name, value, record)
      record.put(name, value)
      return true
    },
  }),
)

/** Unlike `instanceof`, does not walk through the proxy. */
export function isRecord(value: unknown): value is GenericRecord {
  return typeof value === 'object' && value !== null && Object.hasOwn(value, VALUES)
}

export class GenericArray extends JavaList {
  readonly [TYPE]: ArrayType

  constructor(type: ArrayType, items: Iterable<unknown> = []) {
    super(Array.from(items, (item) => withClass(type.items, item)))
    this[TYPE] = type
  }

  override get className(): string {
    return `${GENERIC_DATA}$Array`
  }

  getSchema(): SchemaObject {
    return new SchemaObject(this[TYPE])
  }
}

/** Java's Avro reads a map into a HashMap that starts with one bucket, which decides the order of its keys. */
export class DecodedMap extends HashMap {
  readonly #type: MapType
  /** The keys that logic has put since, which may be text. */
  #written: Set<unknown> | undefined

  constructor(type: MapType, entries: readonly (readonly [string, unknown])[]) {
    super(
      entries.map(([key, value]) => [key, withClass(type.values, value)]),
      1,
    )
    this.#type = type
  }

  static hasUtf8Key(map: DecodedMap, key: string): boolean {
    return map.containsKey(key) && !map.#written?.has(key) && !asksForStrings(map.#type)
  }

  override put(key: unknown, value: unknown): unknown {
    this.#written = (this.#written ?? new Set()).add(key)
    return super.put(key, value)
  }
}

export class EnumSymbol extends JavaObject {
  readonly [TYPE]: EnumType
  readonly #symbol: string

  constructor(type: EnumType, symbol: string) {
    super()
    this[TYPE] = type
    this.#symbol = symbol
  }

  get className(): string {
    return `${GENERIC_DATA}$EnumSymbol`
  }

  getSchema(): SchemaObject {
    return new SchemaObject(this[TYPE])
  }

  compareTo(other: unknown): number {
    const { symbols } = this[TYPE]
    return symbols.indexOf(this.#symbol) - symbols.indexOf(String(other))
  }

  override equals(other: unknown): boolean {
    return other instanceof EnumSymbol && other.#symbol === this.#symbol
  }

  override toString(): string {
    return this.#symbol
  }
}

/** Signed bytes. It serves both as the `byte[]` that APEX gives for a field and as the `ByteBuffer` in a record. */
export class Bytes extends JavaList<number> {
  override get className(): string {
    return 'java.nio.ByteBuffer'
  }

  array(): this {
    return this
  }

  remaining(): number {
    return this.size()
  }

  override toJSON(): string {
    return textOfBytes(this)
  }
}

export class GenericFixed extends Bytes {
  readonly [TYPE]: FixedType

  constructor(type: FixedType, bytes: Iterable<number> = new Int8Array(type.size)) {
    super(bytes)
    this[TYPE] = type
  }

  override get className(): string {
    return `${GENERIC_DATA}$Fixed`
  }

  getSchema(): SchemaObject {
    return new SchemaObject(this[TYPE])
  }

  bytes(): this {
    return this
  }
}

/** Avro's JSON has one character for each byte. */
export function textOfBytes(bytes: Iterable<unknown>): string {
  return Buffer.from(Array.from(bytes, Number)).toString('latin1')
}

export function bytesOfText(text: string): Int8Array {
  return new Int8Array(Buffer.from(text, 'latin1'))
}

/** `GenericData.toString`. A plain number does not know that it is a double, so the type comes along. */
function print(value: unknown, declared: AvroType | undefined, depth: number): string {
  checkDepth(depth)
  const type = (declared?.kind === 'union' && soleBranch(declared)) || declared
  if (isRecord(value)) {
    const member = ({ name, type }: RecordType['fields'][number], index: number): string =>
      `${quoted(name)}: ${print(value[VALUES][index], type, depth + 1)}`
    return `{${value[TYPE].fields.map(member).join(', ')}}`
  }
  if (value instanceof Bytes) return value instanceof GenericFixed ? String(value) : quoted(value.toJSON())
  // To Java, a script's array is a list, and its object a map.
  if (value instanceof JavaCollection || Array.isArray(value)) {
    const items = type?.kind === 'array' ? type.items : undefined
    return `[${Array.from(value, (item) => print(item, items, depth + 1)).join(', ')}]`
  }
  if (value instanceof JavaMap || isPlainObject(value)) {
    const values = type?.kind === 'map' ? type.values : undefined
    const entries = entriesOf(value).map(([key, item]) => `${quoted(javaText(key))}: ${print(item, values, depth + 1)}`)
    return `{${entries.join(', ')}}`
  }
  if (typeof value === 'string' || value instanceof EnumSymbol) return quoted(String(value))
  if (numberIn(value) === undefined) return javaText(value)
  const text = String(type ? withClass(type, value) : value)
  return Number.isFinite(Number(value)) ? text : `"${text}"`
}

/** Avro escapes more characters than JSON needs, and in capitals. */
function quoted(text: string): string {
  return JSON.stringify(text).replace(/\\u(\w{4})|\\.|[\u007f-\u009f\u2000-\u20ff]/g, (match, hex?: string) => {
    if (hex === undefined && match.length > 1) return match
    return `\\u${(hex ?? match.charCodeAt(0).toString(16)).padStart(4, '0').toUpperCase()}`
  })
}
