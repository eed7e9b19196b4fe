// Values as ECMASCRIPT logic sees them: JavaScript's own, whatever the flavour of their schema.
import { types } from 'node:util'
import { PdpaError } from '../errors/errors.ts'
import { restoreName } from './avro/names.ts'
import { describeValue } from './describe.ts'
import { AS_PLAIN, Instance } from './instance.ts'
import { checkDepth } from './json-values.ts'
import { INTEGER_BITS } from './numbers.ts'
import type { ValueType } from './value-type.ts'

/** A deep copy. A long that a number cannot hold is a bigint, and Avro's names have their real characters. */
export function toPlain(value: unknown, type: ValueType | undefined, field?: string): unknown {
  if (type?.toPlain && value !== null && value !== undefined) return type.toPlain(value, field)
  return typeof value === 'object' ? copy(value, type?.schema.flavour === 'Avro', 0) : value
}

function copy(value: unknown, isAvro: boolean, depth: number): unknown {
  if (typeof value !== 'object' || value === null) return value
  checkDepth(depth)
  if (Array.isArray(value)) return value.map((item) => copy(item, isAvro, depth + 1))
  if (value instanceof Instance)
    return value[AS_PLAIN]((inner, hasAvroNames = isAvro) => copy(inner, hasAvroNames, depth))
  if (!isPlainObject(value)) return structuredClone(value)
  if (isAvro)
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [restoreName(key), copy(item, true, depth + 1)]),
    )
  const object = { ...value }
  for (const key in object) if (typeof object[key] === 'object') object[key] = copy(object[key], false, depth + 1)
  return object
}

/** The built-in tag, unlike `instanceof`, also knows the objects of a script's realm. */
const tagOf = (value: unknown): string => Object.prototype.toString.call(value)

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return tagOf(value) === '[object Object]' && !(value instanceof Instance)
}

/** Compares two plain values by what they hold. */
export function samePlain(a: unknown, b: unknown, depth = 0): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return Object.is(a, b)
  checkDepth(depth)
  if (tagOf(a) !== tagOf(b)) return false
  if (types.isDate(a)) return Object.is(a.getTime(), (b as Date).getTime())
  if (types.isMap(a) || types.isSet(a)) return samePlain([...a], [...(b as Iterable<unknown>)], depth + 1)
  if (Array.isArray(a))
    return Array.isArray(b) && a.length === b.length && a.every((item, index) => samePlain(item, b[index], depth + 1))
  const [names, others] = [Object.keys(a), Object.keys(b)]
  return (
    names.length === others.length &&
    names.every(
      (name, index) => name === others[index] && samePlain(Reflect.get(a, name), Reflect.get(b, name), depth + 1),
    )
  )
}

export interface PlainKind {
  /** Its name in TypeScript. */
  readonly typeName: string
  readonly words: string
  fits(value: unknown): boolean
}

const integers = Object.entries(INTEGER_BITS).map(([name, bits]): [string, PlainKind] => {
  const limit = 2 ** (bits - 1)
  const fits = (value: unknown): boolean =>
    (typeof value === 'bigint' || Number.isInteger(value)) && (value as number) >= -limit && (value as number) < limit
  return [
    `java.lang.${name}`,
    { typeName: 'number', words: bits === 64 ? 'an integer' : `an integer of ${bits} bits`, fits },
  ]
})
const decimal: PlainKind = { typeName: 'number', words: 'a finite number', fits: Number.isFinite }

const KINDS = new Map<string, PlainKind>([
  ['java.lang.String', { typeName: 'string', words: 'a string', fits: (value) => typeof value === 'string' }],
  ['java.lang.Boolean', { typeName: 'boolean', words: 'a boolean', fits: (value) => typeof value === 'boolean' }],
  ...integers,
  ['java.lang.Float', decimal],
  ['java.lang.Double', decimal],
  ['java.util.Map', { typeName: 'Record<string, any>', words: 'a plain object', fits: isPlainObject }],
  ['java.util.List', { typeName: 'any[]', words: 'an array', fits: Array.isArray }],
])

export const plainKindOf = (className: string): PlainKind | undefined => KINDS.get(className)

/** A value that does not fit this is refused, since Java's rules would quietly turn 2.5 into 2, or "yes" into false. */
export const kindOfType = ({ className, schema, fromPlain }: ValueType): PlainKind | undefined =>
  fromPlain ? undefined : KINDS.get(className ?? schema.definition)

export function misfit(subject: string, { words }: PlainKind, value: unknown): PdpaError {
  return new PdpaError('bad-value', `${subject} must be ${words}, not ${describeValue(value)}`)
}
