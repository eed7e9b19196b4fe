// Strings, numbers and booleans reach logic as JavaScript's own, and get Java's methods from their prototypes.

import type { NumberType } from '../../values/numbers.ts'
import { classObject, javaEquals, javaHash } from '../values/java-object.ts'
import { convertNumber, exactNumber, JavaNumber } from '../values/numbers.ts'
import { naturalOrder } from '../values/ordering.ts'
import { JAVA_STRING_METHODS } from './string-methods.ts'

const narrowedTo = (type: NumberType) =>
  function (this: number | JavaNumber): number | JavaNumber {
    return exactNumber(convertNumber(type, this))
  }

function compareTo(this: unknown, other: unknown): number {
  return naturalOrder(this, other)
}

/** The methods of `java.lang.Number` and its subclasses, apart from those of `Object`. */
export const NUMBER_METHODS = {
  byteValue: narrowedTo('Byte'),
  shortValue: narrowedTo('Short'),
  intValue: narrowedTo('Integer'),
  longValue: narrowedTo('Long'),
  floatValue: narrowedTo('Float'),
  doubleValue: narrowedTo('Double'),
  compareTo,
  isNaN(this: number | JavaNumber): boolean {
    return Number.isNaN(Number(this))
  },
  isInfinite(this: number | JavaNumber): boolean {
    return Math.abs(Number(this)) === Number.POSITIVE_INFINITY
  },
}

function equals(this: unknown, other: unknown): boolean {
  return javaEquals(this, other)
}

function hashCode(this: unknown): number {
  return javaHash(this)
}

function booleanValue(this: boolean): boolean {
  return this
}

function addMethods(prototype: object, methods: Readonly<Record<string, unknown>>): void {
  for (const [name, value] of Object.entries(methods)) {
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true })
  }
}

/** Java's numbers lack these, but a script that calls one can only mean JavaScript's. */
const SCRIPT_METHODS = (['toFixed', 'toPrecision', 'toExponential', 'toLocaleString'] as const).map((name) => [
  name,
  function (this: JavaNumber, ...args: unknown[]): string {
    return Reflect.apply(Number.prototype[name], Number(this), args)
  },
])

addMethods(JavaNumber.prototype, { ...NUMBER_METHODS, ...Object.fromEntries(SCRIPT_METHODS) })

export function addJavaMethods(realm: typeof globalThis): void {
  const unclaimed = Object.entries(JAVA_STRING_METHODS).filter(([name]) => !(name in realm.String.prototype))
  addMethods(realm.String.prototype, {
    ...Object.fromEntries(unclaimed),
    getClass: () => classObject('java.lang.String'),
  })
  addMethods(realm.Number.prototype, {
    ...NUMBER_METHODS,
    equals,
    hashCode,
    getClass: () => classObject('java.lang.Double'),
  })
  addMethods(realm.Boolean.prototype, {
    equals,
    hashCode,
    compareTo,
    booleanValue,
    getClass: () => classObject('java.lang.Boolean'),
  })
}
