// Gson's tree: `JsonElement` and its four kinds.

import { describeValue } from '../../values/describe.ts'
import { AS_PLAIN, type CopyPlain, Instance, NUMBER_TEXT } from '../../values/instance.ts'
import { checkDepth } from '../../values/json-values.ts'
import { type JavaIterator, JavaList } from '../collections/collections.ts'
import { entriesOf, type JavaMap, LinkedHashMap } from '../collections/maps.ts'
import { BigDecimal, parseDecimal } from '../math/big-decimal.ts'
import { type BigInteger, parseBigInteger } from '../math/big-integer.ts'
import { asInstance, asText, nonNull } from '../values/arguments.ts'
import {
  addProperties,
  illegalArgument,
  JavaException,
  JavaObject,
  unsupportedOperation,
} from '../values/java-object.ts'
import { exactNumber, type JavaNumber, parseNumber } from '../values/numbers.ts'
import { AS_IT_IS, enclosed, type GsonStyle, quoted } from './style.ts'

export const GSON_PACKAGE = 'com.google.gson'

export const WRITE: unique symbol = Symbol('write')

export abstract class JsonElement extends JavaObject {
  abstract [WRITE](style: GsonStyle, depth: number): string

  abstract deepCopy(): JsonElement

  isJsonObject(): boolean {
    return this instanceof JsonObject
  }

  isJsonArray(): boolean {
    return this instanceof JsonArray
  }

  isJsonPrimitive(): boolean {
    return this instanceof JsonPrimitive
  }

  isJsonNull(): boolean {
    return this === JSON_NULL
  }

  // An object has these three with a member's name too.

  getAsJsonObject(...name: unknown[]): JsonObject | null {
    return this.#narrowed(JsonObject, 'Object', name)
  }

  getAsJsonArray(...name: unknown[]): JsonArray | null {
    return this.#narrowed(JsonArray, 'Array', name)
  }

  getAsJsonPrimitive(...name: unknown[]): JsonPrimitive | null {
    return this.#narrowed(JsonPrimitive, 'Primitive', name)
  }

  getAsString(): string {
    throw unsupportedOperation(this.className.slice(GSON_PACKAGE.length + 1))
  }

  getAsBoolean(): boolean {
    return this.getAsString().toLowerCase() === 'true'
  }

  getAsDouble(): number {
    return Number(parseNumber('Double', this.getAsString()))
  }

  getAsFloat(): number {
    return Math.fround(this.getAsDouble())
  }

  getAsInt(): number {
    return this.#isNumber() ? this.getAsBigDecimal().intValue() : Number(parseNumber('Integer', this.getAsString()))
  }

  getAsLong(): number | JavaNumber {
    return this.#isNumber() ? this.getAsBigDecimal().longValue() : exactNumber(parseNumber('Long', this.getAsString()))
  }

  /** It prints with the digits that it was written with. */
  getAsNumber(): BigDecimal {
    return this.getAsBigDecimal()
  }

  getAsBigDecimal(): BigDecimal {
    return new BigDecimal(parseDecimal(this.getAsString()))
  }

  getAsBigInteger(): BigInteger {
    return parseBigInteger(this.getAsString())
  }

  override toString(): string {
    return this[WRITE](AS_IT_IS, 0)
  }

  #isNumber(): boolean {
    return this[NUMBER_TEXT]() !== undefined
  }

  #narrowed<T>(type: new (...args: never[]) => T, kind: string, name: readonly unknown[]): T | null {
    if (name.length > 0 && this instanceof JsonObject) {
      const member = this.get(name[0])
      return member && asInstance(type, `${GSON_PACKAGE}.Json${kind}`, member)
    }
    if (this instanceof type) return this
    throw new JavaException('java.lang.IllegalStateException', `Not a JSON ${kind}: ${this}`)
  }
}
addProperties(JsonElement)

class JsonNull extends JsonElement {
  get className(): string {
    return `${GSON_PACKAGE}.JsonNull`
  }

  [WRITE](): string {
    return 'null'
  }

  deepCopy(): JsonElement {
    return this
  }

  override toJSON(): null {
    return null
  }
}

export const JSON_NULL: JsonElement = new JsonNull()
Object.freeze(JSON_NULL)

export class JsonPrimitive extends JsonElement {
  readonly #kind: 'string' | 'boolean' | 'number'
  /** A number keeps the digits that it was written with. */
  readonly #text: string

  constructor(kind: 'string' | 'boolean' | 'number', text: string) {
    super()
    this.#kind = kind
    this.#text = text
  }

  get className(): string {
    return `${GSON_PACKAGE}.JsonPrimitive`
  }

  isString(): boolean {
    return this.#kind === 'string'
  }

  isBoolean(): boolean {
    return this.#kind === 'boolean'
  }

  isNumber(): boolean {
    return this.#kind === 'number'
  }

  override getAsString(): string {
    return this.#text
  }

  deepCopy(): JsonElement {
    return this
  }

  [WRITE](style: GsonStyle): string {
    return this.isString() ? quoted(this.#text, style) : this.#text
  }

  override [NUMBER_TEXT](): string | undefined {
    return this.isNumber() ? this.#text : undefined
  }

  override [AS_PLAIN](copy: CopyPlain): unknown {
    return copy(this.isNumber() ? this.getAsBigDecimal() : this.toJSON())
  }

  override toJSON(): unknown {
    return this.isString() ? this.#text : this.isNumber() ? Number(this.#text) : this.getAsBoolean()
  }

  override equals(other: unknown): boolean {
    if (!(other instanceof JsonPrimitive) || other.#kind !== this.#kind) return false
    return this.isNumber() ? Number(this.#text) === Number(other.#text) : this.#text === other.#text
  }
}

/** Undefined for what is no text, boolean or number. */
export function primitiveOf(value: unknown): JsonPrimitive | undefined {
  if (typeof value === 'string') return new JsonPrimitive('string', value)
  if (typeof value === 'boolean') return new JsonPrimitive('boolean', String(value))
  const digits = typeof value === 'number' ? String(value) : value instanceof Instance && value[NUMBER_TEXT](true)
  if (!digits) return undefined
  if (/\d/.test(digits)) return new JsonPrimitive('number', digits)
  throw illegalArgument(`${digits} is not a valid double value as per JSON specification`)
}

export function asElement(value: unknown): JsonElement {
  if (value instanceof JsonElement) return value
  const element = value === null || value === undefined ? JSON_NULL : primitiveOf(value)
  if (element) return element
  throw illegalArgument(`${describeValue(value)} is not a JsonElement; make one with toJsonTree`)
}

export class JsonArray extends JsonElement {
  readonly #items: JavaList<JsonElement>

  constructor(items: readonly JsonElement[] = []) {
    super()
    this.#items = new JavaList(items)
  }

  get className(): string {
    return `${GSON_PACKAGE}.JsonArray`
  }

  add(item: unknown): void {
    this.#items.add(asElement(item))
  }

  addAll(other: unknown): void {
    this.#items.addAll(other)
  }

  get(index: unknown): JsonElement {
    return this.#items.get(index)
  }

  set(index: unknown, item: unknown): JsonElement {
    return this.#items.set(index, asElement(item))
  }

  remove(indexOrItem: unknown): unknown {
    return this.#items.remove(indexOrItem instanceof JsonElement ? indexOrItem : Number(indexOrItem))
  }

  contains(item: unknown): boolean {
    return this.#items.contains(item)
  }

  size(): number {
    return this.#items.size()
  }

  isEmpty(): boolean {
    return this.#items.isEmpty()
  }

  asList(): JavaList<JsonElement> {
    return this.#items
  }

  iterator(): JavaIterator<JsonElement> {
    return this.#items.iterator()
  }

  forEach(action: (item: JsonElement) => void): void {
    this.#items.forEach(action)
  }

  [Symbol.iterator](): Iterator<JsonElement> {
    return this.#items[Symbol.iterator]()
  }

  /** An array of one stands for that one. */
  override getAsString(): string {
    if (this.size() === 1) return this.get(0).getAsString()
    throw new JavaException('java.lang.IllegalStateException', `Array must have size 1, but has size ${this.size()}`)
  }

  deepCopy(): JsonArray {
    return new JsonArray(Array.from(this, (item) => item.deepCopy()))
  }

  [WRITE](style: GsonStyle, depth: number): string {
    checkDepth(depth)
    return enclosed(
      '[',
      Array.from(this, (item) => item[WRITE](style, depth + 1)),
      ']',
      style,
      depth,
    )
  }

  override toJSON(): unknown {
    return this.#items.toArray()
  }

  override equals(other: unknown): boolean {
    return other instanceof JsonArray && this.#items.equals(other.#items)
  }
}

type Member = readonly [name: string, value: JsonElement]

export class JsonObject extends JsonElement {
  readonly #members: LinkedHashMap

  constructor(members: readonly Member[] = []) {
    super()
    this.#members = new LinkedHashMap(members)
  }

  get className(): string {
    return `${GSON_PACKAGE}.JsonObject`
  }

  add(name: unknown, value: unknown): void {
    this.#members.put(asText(name), asElement(value))
  }

  addProperty(name: unknown, value: unknown): void {
    this.add(name, value)
  }

  get(name: unknown): JsonElement | null {
    return this.#members.get(String(name)) as JsonElement | null
  }

  has(name: unknown): boolean {
    return this.get(name) !== null
  }

  remove(name: unknown): unknown {
    return this.#members.remove(String(nonNull(name)))
  }

  size(): number {
    return this.#members.size()
  }

  isEmpty(): boolean {
    return this.#members.isEmpty()
  }

  keySet(): object {
    return this.#members.keySet()
  }

  entrySet(): object {
    return this.#members.entrySet()
  }

  asMap(): JavaMap {
    return this.#members
  }

  deepCopy(): JsonObject {
    return new JsonObject(this.#entries().map(([name, value]) => [name, value.deepCopy()]))
  }

  [WRITE](style: GsonStyle, depth: number): string {
    checkDepth(depth)
    const parts = this.#entries()
      .filter(([, value]) => style.keepsNulls || value !== JSON_NULL)
      .map(([name, value]) => `${quoted(name, style)}:${style.isPretty ? ' ' : ''}${value[WRITE](style, depth + 1)}`)
    return enclosed('{', parts, '}', style, depth)
  }

  override toJSON(): unknown {
    return this.#members.toJSON()
  }

  override equals(other: unknown): boolean {
    return other instanceof JsonObject && this.#members.equals(other.#members)
  }

  #entries(): Member[] {
    return entriesOf(this.#members) as unknown as Member[]
  }
}
