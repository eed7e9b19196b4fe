// What casts, typed variables and `instanceof` make of a type.

import { describeValue } from '../../../values/describe.ts'
import { isIntegerType, NUMBER_TYPES, type NumberType } from '../../../values/numbers.ts'
import { JavaCollection, JavaIterator } from '../../collections/collections.ts'
import { MapEntry } from '../../collections/maps.ts'
import { findClass } from '../../jdk/classes.ts'
import { isInstance } from '../../jdk/instance-of.ts'
import { BigNumber, WHOLE } from '../../math/big-number.ts'
import { asChar } from '../../values/arguments.ts'
import { JavaException } from '../../values/java-object.ts'
import { convertNumber, parseNumber } from '../../values/numbers.ts'
import { asObject, exactValue, isNumber, type MvelNumber, text, typed, typeOf } from './numbers.ts'

/** Neither method is given null. */
interface Rules {
  has(value: unknown): boolean
  convert(value: unknown): unknown
}

export interface RuntimeType extends Rules {
  /** What a new array is filled with. */
  readonly blank: unknown
}

function cannotConvert(value: unknown, className: string): JavaException {
  return new JavaException(
    'java.lang.ClassCastException',
    `${describeValue(value)} cannot be converted to ${className}`,
  )
}

const FALSE_WORDS = new Set(['', '0', 'false', 'no', 'off'])

export function toBoolean(value: unknown): boolean {
  if (typeof value === 'boolean') return value
  if (typeof value === 'string') return !FALSE_WORDS.has(value.toLowerCase())
  if (isNumber(value)) return Number(value) > 0
  throw cannotConvert(value, 'java.lang.Boolean')
}

/** MVEL refuses to narrow a number above these, where Java would wrap it. */
const LIMITS: Partial<Record<NumberType, number>> = { Short: 2 ** 15, Integer: 2 ** 31 }

function numberRules(type: NumberType): Rules {
  const limit = LIMITS[type]
  return {
    has: (value) => isNumber(value) && typeOf(value) === type,
    convert(value): MvelNumber {
      if (isNumber(value) && !(limit && exactValue(value) >= limit))
        return typed(type, convertNumber(type, asObject(value) as MvelNumber))
      if (value instanceof BigNumber) return typed(type, isIntegerType(type) ? value[WHOLE]() : value.doubleValue())
      if (typeof value === 'string') return typed(type, parseNumber(type, value))
      if (typeof value === 'boolean') return typed(type, Number(value))
      throw cannotConvert(isNumber(value) ? exactValue(value) : value, `java.lang.${type}`)
    },
  }
}

function checked(className: string, has: Rules['has']): [string, Rules] {
  function convert(value: unknown): unknown {
    if (has(value)) return value
    throw cannotConvert(value, className)
  }
  return [className, { has, convert }]
}

const isString = (value: unknown): value is string => typeof value === 'string'
const isBoolean = (value: unknown): boolean => typeof value === 'boolean'

const INTERFACES = [
  ...['Object', 'Number', 'CharSequence', 'Iterable'].map((name) => `java.lang.${name}`),
  ...['Collection', 'List', 'Set', 'Queue', 'Deque', 'Map'].map((name) => `java.util.${name}`),
]

/** The types of the language itself, and the interfaces, which have no class to look up. */
const BUILT_IN = new Map<string, Rules>([
  ...NUMBER_TYPES.map((type): [string, Rules] => [`java.lang.${type}`, numberRules(type)]),
  ['java.lang.String', { has: isString, convert: text }],
  ['java.lang.Boolean', { has: isBoolean, convert: toBoolean }],
  ['java.lang.Character', { has: (value) => isString(value) && value.length === 1, convert: asChar }],
  checked('java.lang.Comparable', (value) => typeof value !== 'object' || 'compareTo' in Object(value)),
  checked('java.util.Iterator', (value) => value instanceof JavaIterator),
  checked('java.util.Map.Entry', (value) => value instanceof MapEntry),
  ...INTERFACES.map((className) => checked(className, (value) => isInstance(value, className))),
])

export function isBuiltInType(className: string): boolean {
  return BUILT_IN.has(className)
}

/** We know only some of what extends what, so a cast to any other class lets every value through. */
function classRules(className: string): Rules {
  const type = findClass(className)
  return { has: (value) => (type ? value instanceof type : isInstance(value, className)), convert: (value) => value }
}

export function runtimeType(className: string, isPrimitive: boolean): RuntimeType {
  const { has, convert } = BUILT_IN.get(className) ?? classRules(className)
  return {
    has: (value) => !isPrimitive && value !== null && value !== undefined && has(value),
    convert: (value) => (value === null || value === undefined ? null : convert(value)),
    blank: isPrimitive ? convert(0) : null,
  }
}

export const ARRAY_TYPE: RuntimeType = {
  has: Array.isArray,
  convert: (value) => (value instanceof JavaCollection ? value.toArray() : value),
  blank: null,
}
