// MVEL's arithmetic depends on Java types, so every number must tell its own. A plain number is taken for an Integer
// if it could be one, else for a Long if it is whole and exact, else for a Double. Any other is a `JavaNumber`.

import { castNumber, formatNumber, type NumberType } from '../../../values/numbers.ts'
import { JavaList } from '../../collections/collections.ts'
import { javaText } from '../../values/java-object.ts'
import { asDeclared, boxed, double, JavaNumber } from '../../values/numbers.ts'

export type MvelNumber = number | JavaNumber

export function isInt(value: unknown): value is number {
  return typeof value === 'number' && (value | 0) === value
}

export function isNumber(value: unknown): value is MvelNumber {
  return typeof value === 'number' || value instanceof JavaNumber
}

export function typeOf(number: MvelNumber): NumberType {
  if (typeof number !== 'number') return number.type
  if ((number | 0) === number) return 'Integer'
  return Number.isSafeInteger(number) ? 'Long' : 'Double'
}

export function exactValue(number: MvelNumber): number | bigint {
  return typeof number === 'number' ? number : number.value
}

/** Casts as Java does. */
export function typed(type: NumberType, value: number | bigint): MvelNumber {
  if (type === 'Double') return double(Number(value))
  if (type === 'Long' && isInt(value)) return new JavaNumber(type, value)
  const cast = castNumber(type, value)
  return typeof cast === 'number' && typeOf(cast) === type ? cast : new JavaNumber(type, cast)
}

/** For what a method of a known return type gave. */
export function resultAs(type: NumberType, value: unknown): unknown {
  return typeof value === 'number' ? typed(type, value) : value
}

/** For where Java takes an object, which must keep its class when other logic reads it. */
export function asObject(value: unknown): unknown {
  return typeof value === 'number' ? boxed(typeOf(value), value) : value
}

/** `list.remove` takes an Integer for an index, and any other number for an element. */
export function asRemoved(target: unknown, value: unknown): unknown {
  const isIndex = target instanceof JavaList && isNumber(value) && typeOf(value) === 'Integer'
  return isIndex ? Number(value) : asObject(value)
}

/** What a container gave, with its declared class. An Integer is plain again, which is faster. */
export function asRead(container: object, key: unknown, value: unknown): unknown {
  const read = asDeclared(container, key, value)
  return read instanceof JavaNumber && read.type === 'Integer' ? read.value : read
}

/** `String.valueOf`. */
export function text(value: unknown): string {
  if (typeof value === 'string') return value
  return typeof value === 'number' && !isInt(value) ? formatNumber(typeOf(value), value) : javaText(value)
}

/** The number that a string such as "42" or "-1.5" spells. */
export function spelledNumber(value: unknown): number | undefined {
  return typeof value === 'string' && /^-?(?:\d+(?:\.\d+)?|\.\d+)$/.test(value) ? Number(value) : undefined
}
