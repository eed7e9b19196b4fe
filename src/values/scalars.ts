// Text, booleans and numbers, whichever flavour of logic sees them. JSON is read by Gson's lenient rules.
import { PdpaError } from '../errors/errors.ts'
import { MAX_DIGITS } from '../ops/limits.ts'
import type { Json } from '../text/json.ts'
import { notA } from './describe.ts'
import { writeJson } from './json-values.ts'
import {
  castNumber,
  formatNumber,
  INTEGER_BITS,
  type IntegerType,
  isIntegerType,
  NUMBER_TYPES,
  type NumberType,
  readNumber,
} from './numbers.ts'
import { writeBoolean, writeDouble, writeInteger, writeString } from './quick-json.ts'
import type { Behaviour } from './value-type.ts'

/** How logic holds the numbers that a double cannot. */
export interface Boxing {
  box(value: number | bigint): unknown
  /** Undefined for what is no number. One that knows its class may be converted to the target at once. */
  unbox(value: unknown, target: NumberType): number | bigint | undefined
}

export const noBlank = (className: string) => (): never => {
  throw new PdpaError('bad-value', `a ${className} has no blank value; pass createNewInstance its text`)
}

const string: Behaviour = {
  native: 'string',
  readsNumbersAsText: true,
  fromJson(json) {
    if (typeof json === 'object') throw notA('java.lang.String', json)
    return String(json)
  },
  coerce: String,
  toJson: (value) => JSON.stringify(value),
  writeQuickly: writeString,
  create: () => '',
}

const boolean: Behaviour = {
  native: 'boolean',
  fromJson(json) {
    if (typeof json !== 'boolean' && typeof json !== 'string') throw notA('java.lang.Boolean', json)
    return boolean.coerce(json)
  },
  coerce: (value) => (typeof value === 'boolean' ? value : String(value).toLowerCase() === 'true'),
  toJson: String,
  writeQuickly: writeBoolean,
  create: noBlank('java.lang.Boolean'),
}

/** Zero if the value is not the text of a whole number. A counted repetition would overflow the stack on a long one. */
function digitsIn(value: unknown): number {
  return typeof value === 'string' ? (/^[+-]?(\d+)$/.exec(value)?.[1]?.length ?? 0) : 0
}

function parsed(type: NumberType, value: unknown): number | bigint {
  if (digitsIn(value) > MAX_DIGITS) throw new PdpaError('bad-value', `a number of more than ${MAX_DIGITS} digits`)
  const number = readNumber(type, String(value))
  if (number === undefined) throw notA(`java.lang.${type}`, value)
  return number
}

/** Java reads "30d" as a double, but its sender meant days. */
const hasSuffix = (json: Json): boolean => typeof json === 'string' && /[df]$/i.test(json.trimEnd())

const exactLimit = (type: IntegerType): number => Math.min(2 ** (INTEGER_BITS[type] - 1), 2 ** 53)

/** Such a number needs no conversion, but for adding zero, which turns -0 into 0. */
function isWithin(value: unknown, limit: number): value is number {
  return Number.isInteger(value) && Math.abs(value as number) < limit
}

function integerFromJson(type: IntegerType, { box }: Boxing): Behaviour['fromJson'] {
  const limit = 2 ** (INTEGER_BITS[type] - 1)
  const exact = exactLimit(type)
  // Gson also reads bytes and shorts that were written unsigned.
  const top = type === 'Byte' || type === 'Short' ? 2 * limit : limit
  return (json) => {
    if (isWithin(json, exact)) return json + 0
    if (typeof json === 'bigint' || digitsIn(json) >= 16) return box(parsed(type, json))
    const value = typeof json === 'string' && !hasSuffix(json) ? parsed('Double', json) : json
    if (typeof value !== 'number' || !Number.isInteger(value) || value < -limit || value >= top) {
      throw notA(`java.lang.${type}`, json)
    }
    return box(castNumber(type, value))
  }
}

function number(type: NumberType, boxing: Boxing): Behaviour {
  const { box, unbox } = boxing
  const convert = (value: unknown): unknown => box(castNumber(type, unbox(value, type) ?? parsed(type, value)))
  const create = noBlank(`java.lang.${type}`)
  if (isIntegerType(type)) {
    const exact = exactLimit(type)
    const coerce = (value: unknown): unknown => (isWithin(value, exact) ? value + 0 : convert(value))
    const native = type === 'Long' ? 'long' : undefined
    return {
      native,
      create,
      coerce,
      fromJson: integerFromJson(type, boxing),
      toJson: String,
      writeQuickly: writeInteger,
    }
  }
  const isDouble = type === 'Double'
  const coerce = (value: unknown): unknown => (isDouble && typeof value === 'number' ? value : convert(value))
  return {
    native: isDouble ? 'double' : undefined,
    create,
    coerce,
    fromJson(json) {
      const value = typeof json === 'object' || hasSuffix(json) ? Number.NaN : coerce(json)
      if (!Number.isFinite(value)) throw notA(`java.lang.${type}`, json)
      return value
    },
    writeQuickly: isDouble ? writeDouble : undefined,
    toJson: (value) => (Number.isFinite(value) ? formatNumber(type, value as number) : writeJson(value)),
  }
}

/** By the names of their classes, which is how a model's schemas name them. */
export function scalarBehaviours(boxing: Boxing): Map<string, Behaviour> {
  return new Map([
    ['java.lang.String', string],
    ['java.lang.Boolean', boolean],
    ...NUMBER_TYPES.map((type): [string, Behaviour] => [`java.lang.${type}`, number(type, boxing)]),
  ])
}
