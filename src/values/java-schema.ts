// Schemas of the flavour "Java", whose definition is a class name. JSON is read by Gson's lenient rules.
import { PdpaError } from '../errors/errors.ts'
import { BOXES, javaText, notA } from '../java/values/java-object.ts'
import {
  castNumber,
  exactNumber,
  formatNumber,
  INTEGER_BITS,
  type IntegerType,
  isIntegerType,
  NUMBER_TYPES,
  type NumberType,
  numberIn,
  parseNumber,
} from '../java/values/numbers.ts'
import { type Behaviour, gsonText, noBlank, OBJECT_CLASSES } from '../java/values/object-schemas.ts'
import type { Schema } from '../model/model.ts'
import { MAX_DIGITS } from '../ops/limits.ts'
import type { Json } from '../text/json.ts'
import { toJavaValue, toPlainValue, writeJson } from './json-values.ts'
import { writeBoolean, writeDouble, writeInteger, writeString } from './quick-json.ts'
import type { ValueType } from './value-type.ts'

const string: Behaviour = {
  readsNumbersAsText: true,
  fromJson(json) {
    if (typeof json === 'object') throw notA('java.lang.String', json)
    return String(json)
  },
  coerce: javaText,
  toJson: (value) => JSON.stringify(value),
  writeQuickly: writeString,
  create: () => '',
}

const boolean: Behaviour = {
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
  try {
    return parseNumber(type, String(value))
  } catch {
    throw notA(`java.lang.${type}`, value)
  }
}

/** Java reads "30d" as a double, but its sender meant days. */
const hasSuffix = (json: Json): boolean => typeof json === 'string' && /[df]$/i.test(json.trimEnd())

const exactLimit = (type: IntegerType): number => Math.min(2 ** (INTEGER_BITS[type] - 1), 2 ** 53)

/** Such a number needs no conversion, but for adding zero, which turns -0 into 0. */
function isWithin(value: unknown, limit: number): value is number {
  return Number.isInteger(value) && Math.abs(value as number) < limit
}

function integerFromJson(type: IntegerType): Behaviour['fromJson'] {
  const limit = 2 ** (INTEGER_BITS[type] - 1)
  const exact = exactLimit(type)
  // Gson also reads bytes and shorts that were written unsigned.
  const top = type === 'Byte' || type === 'Short' ? 2 * limit : limit
  return (json) => {
    if (isWithin(json, exact)) return json + 0
    if (typeof json === 'bigint' || digitsIn(json) >= 16) return exactNumber(parsed(type, json))
    const value = typeof json === 'string' && !hasSuffix(json) ? parsed('Double', json) : json
    if (typeof value !== 'number' || !Number.isInteger(value) || value < -limit || value >= top) {
      throw notA(`java.lang.${type}`, json)
    }
    return exactNumber(castNumber(type, value))
  }
}

function number(type: NumberType): Behaviour {
  const convert = (value: unknown): unknown => exactNumber(castNumber(type, numberIn(value) ?? parsed(type, value)))
  const create = noBlank(`java.lang.${type}`)
  if (isIntegerType(type)) {
    const exact = exactLimit(type)
    const coerce = (value: unknown): unknown => (isWithin(value, exact) ? value + 0 : convert(value))
    return { create, coerce, fromJson: integerFromJson(type), toJson: String, writeQuickly: writeInteger }
  }
  const isDouble = type === 'Double'
  const coerce = (value: unknown): unknown => (isDouble && typeof value === 'number' ? value : convert(value))
  return {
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

/** For a class that we do not have. It holds whatever JSON it is given. */
const opaque: Behaviour = {
  fromJson: (json: Json) => toPlainValue(json),
  coerce: (value) => value,
  toJson: gsonText,
  create: () => ({}),
}

const CLASSES = new Map<string, Behaviour>([
  ['java.lang.String', string],
  ['java.lang.Boolean', boolean],
  ['java.lang.Object', { ...opaque, fromJson: (json) => toJavaValue(json) }],
  ...NUMBER_TYPES.map((type): [string, Behaviour] => [`java.lang.${type}`, number(type)]),
  ...OBJECT_CLASSES,
])

export function schemaClasses(): string[] {
  return [...CLASSES.keys()]
}

/** Lets a schema name a class of a plugin. */
export function defineSchemaClass(className: string, behaviour: Behaviour): void {
  CLASSES.set(className, behaviour)
}

export function compileJavaSchema(schema: Schema): ValueType {
  const box = BOXES.get(schema.definition)
  if (box)
    throw new PdpaError('unsupported', `"${schema.definition}" is a primitive type`, { hint: `use java.lang.${box}` })
  const behaviour = CLASSES.get(schema.definition) ?? opaque
  const { readsNumbersAsText = false, fromJson, coerce, toJson, writeQuickly, create } = behaviour
  return { schema, readsNumbersAsText, fromJson, coerce, toJson, writeQuickly, create }
}
