// MVEL's arithmetic depends on Java types, so every number must tell its own. A plain number is taken for an Integer
// if it could be one, else for a Long if it is whole and exact, else for a Double. Any other is a `JavaNumber`.

import { memoize } from '../../../values/memo.ts'
import { castNumber, formatNumber, type NumberType } from '../../../values/numbers.ts'
import { TYPE_AT, type TypedMap } from '../../../values/value-type.ts'
import { JavaMap, KEYS } from '../../collections/maps.ts'
import { javaText } from '../../values/java-object.ts'
import { JavaNumber } from '../../values/numbers.ts'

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

/** Plain only where JavaScript prints it as Java does, since it may end up in a String field. */
export function double(value: number): MvelNumber {
  const size = Math.abs(value)
  return size >= 1e-3 && size < 1e7 && !Number.isInteger(value) ? value : new JavaNumber('Double', value)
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

const SCHEMA_TYPES: readonly (readonly [NumberType, RegExp])[] = [
  ['Byte', /^java\.lang\.Byte$/],
  ['Short', /^java\.lang\.Short$/],
  ['Long', /^java\.lang\.Long$|"long"/],
  ['Float', /^java\.lang\.Float$|"float"/],
  ['Double', /^java\.lang\.Double$|"(?:double|number|integer)"/],
]

// Only a schema whose value is a number gets here, so the quoted name of a number type in it is its own.
const numberTypeOf = memoize(
  (definition: string) => SCHEMA_TYPES.find(([, pattern]) => pattern.test(definition))?.[0] ?? null,
)

/** What was read from a map, with the type that its field or album declares. */
export function asDeclared(map: object & Partial<TypedMap>, key: unknown, value: unknown): unknown {
  if (typeof value !== 'number') return value ?? null
  const definition = map[TYPE_AT]?.(key)?.schema.definition
  const type = definition === undefined ? null : numberTypeOf(definition)
  // Until the task ends, an output field holds whatever it was given.
  return type && castNumber(type, value) === value ? typed(type, value) : value
}

export function isTypedMap(value: unknown): value is JavaMap & TypedMap {
  return value instanceof JavaMap && TYPE_AT in value
}

/** `String.valueOf`. */
export function text(value: unknown): string {
  if (typeof value === 'string') return value
  if (typeof value === 'number') return isInt(value) ? String(value) : formatNumber(typeOf(value), value)
  if (!isTypedMap(value)) return javaText(value)
  return `{${value[KEYS]()
    .map((key) => `${key}=${text(asDeclared(value, key, value.get(key)))}`)
    .join(', ')}}`
}

/** The number that a string such as "42" or "-1.5" spells. */
export function spelledNumber(value: unknown): number | undefined {
  return typeof value === 'string' && /^-?(?:\d+(?:\.\d+)?|\.\d+)$/.test(value) ? Number(value) : undefined
}
