// Strings, numbers and booleans reach logic as JavaScript's own, and get Java's methods from their prototypes.
import { hashOfText, javaEquals } from '../../values/java-object.ts'
import { castNumber, exactNumber, JavaNumber, type NumberType, numberIn } from '../../values/numbers.ts'

const STRING_METHODS = {
  equals(this: string, other: unknown): boolean {
    return this === other
  },
  equalsIgnoreCase(this: string, other: unknown): boolean {
    return other !== null && other !== undefined && this.toLowerCase() === String(other).toLowerCase()
  },
  contains(this: string, part: unknown): boolean {
    return this.includes(String(part))
  },
  isEmpty(this: string): boolean {
    return this === ''
  },
  hashCode(this: string): number {
    return hashOfText(this)
  },
}

const narrowedTo = (type: NumberType) =>
  function (this: number | JavaNumber): number | JavaNumber {
    return exactNumber(castNumber(type, numberIn(this) ?? Number.NaN))
  }

const NUMBER_METHODS = {
  byteValue: narrowedTo('Byte'),
  shortValue: narrowedTo('Short'),
  intValue: narrowedTo('Integer'),
  longValue: narrowedTo('Long'),
  floatValue: narrowedTo('Float'),
  doubleValue: narrowedTo('Double'),
  compareTo(this: number | JavaNumber, other: unknown): number {
    const [a, b] = [numberIn(this) ?? 0, numberIn(other) ?? 0]
    return a < b ? -1 : Number(a > b)
  },
}

function equals(this: unknown, other: unknown): boolean {
  return javaEquals(this, other)
}

function booleanValue(this: boolean): boolean {
  return this
}

function addMethods(prototype: object, methods: Readonly<Record<string, unknown>>): void {
  for (const [name, value] of Object.entries(methods)) {
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true })
  }
}

addMethods(JavaNumber.prototype, NUMBER_METHODS)

export function addJavaMethods(realm: typeof globalThis): void {
  addMethods(realm.String.prototype, STRING_METHODS)
  addMethods(realm.Number.prototype, { ...NUMBER_METHODS, equals })
  addMethods(realm.Boolean.prototype, { equals, booleanValue })
}
