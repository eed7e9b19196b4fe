// The specification's logical types. A value is converted exactly, or refused with the name of its type.
import { types } from 'node:util'
import { ByteWriter } from '../../text/byte-writer.ts'
import { isUuid, uuidText } from '../../text/uuid.ts'
import { BadValue } from '../bad-value.ts'
import { describeValue } from '../describe.ts'
import { exactLong, type Leaf } from './datum.ts'
import {
  type Decimal,
  decimalIn,
  decimalNumber,
  decimalText,
  digitsOf,
  EXACT_DIGITS,
  parseDecimal,
  rescaled,
  twosComplement,
} from './decimal.ts'
import { BinaryReader } from './read.ts'
import { type Clock, DATE, timeOfDay, timestamp } from './times.ts'
import { type AvroType, perType } from './types.ts'

export interface LogicalType {
  /** With its parameters, such as `decimal(9, 2)`. */
  readonly name: string
  /** The TypeScript type of what `toPlain` gives. */
  readonly typeName: string
  toPlain(value: Leaf): unknown
  toText(value: Leaf): string
  /** Takes what either of those gives. */
  fromPlain(value: unknown): Leaf
}

const refusal = (name: string, value: unknown, why: string): BadValue =>
  new BadValue(`${describeValue(value)} is not a ${name}: ${why}`)

function decimalOf(value: unknown, name: string): Decimal {
  const decimal = ['string', 'number', 'bigint'].includes(typeof value) ? parseDecimal(String(value)) : undefined
  if (!decimal) throw refusal(name, value, 'give a number, or text such as "125.94"')
  if (typeof value !== 'number' || decimalNumber(decimal) !== undefined) return decimal
  throw refusal(name, value, `a number is exact to ${EXACT_DIGITS} digits, so round it with toFixed, or give text`)
}

function decimalViews(read: (bytes: Buffer) => Decimal): Pick<LogicalType, 'toPlain' | 'toText'> {
  return {
    toPlain(bytes) {
      const decimal = read(bytes as Buffer)
      return decimalNumber(decimal) ?? decimalText(decimal)
    },
    toText: (bytes) => decimalText(read(bytes as Buffer)),
  }
}

function decimal(type: AvroType): LogicalType {
  const [precision, scale] = [Number(type.attributes.precision), Number(type.attributes.scale ?? 0)]
  const name = `decimal(${type.attributes.precision ?? '?'}, ${scale})`
  // The specification would have such a decimal read as its bytes, but those would pass for some other value.
  function checkParameters(): void {
    if (!Number.isInteger(precision) || !Number.isInteger(scale) || precision < 1)
      throw new BadValue(`the type ${name} needs a whole "precision" and "scale"`)
  }
  return {
    name,
    typeName: precision <= EXACT_DIGITS ? 'number' : 'number | string',
    ...decimalViews((bytes) => {
      checkParameters()
      return decimalIn(bytes, scale)
    }),
    fromPlain(value) {
      checkParameters()
      const unscaled = rescaled(decimalOf(value, name), scale)
      if (unscaled === undefined) throw refusal(name, value, `it has more than ${scale} decimal places`)
      if (digitsOf(unscaled).length > precision) throw refusal(name, value, `it needs more than ${precision} digits`)
      return twosComplement(unscaled, type.kind === 'fixed' ? type.size : undefined)
    },
  }
}

/** Its bytes are Avro again: the unscaled value, and then the scale. */
const BIG_DECIMAL: LogicalType = {
  name: 'big-decimal',
  typeName: 'number | string',
  ...decimalViews((bytes) => {
    const reader = new BinaryReader(bytes)
    const unscaled = reader.value({ kind: 'bytes', attributes: {} }) as Buffer
    return decimalIn(unscaled, reader.whole({ kind: 'int', attributes: {} }) as number)
  }),
  fromPlain(value) {
    const { unscaled, scale } = decimalOf(value, 'big-decimal')
    const bytes = twosComplement(unscaled)
    scratch.clear()
    scratch.varint(bytes.length)
    scratch.bytes(bytes)
    scratch.varint(scale)
    return scratch.copy()
  },
}
const scratch = new ByteWriter()

function uuid({ kind }: AvroType): LogicalType {
  const toText = (value: Leaf): string => (typeof value === 'string' ? value : uuidText(value as Buffer))
  return {
    name: 'uuid',
    typeName: 'string',
    toPlain: toText,
    toText,
    fromPlain(value) {
      if (!isUuid(value)) throw refusal('uuid', value, 'give 32 hexadecimal digits, grouped 8-4-4-4-12')
      return kind === 'string' ? value : Buffer.from(value.replaceAll('-', ''), 'hex')
    },
  }
}

/** Logic sees the count itself, which is exact, and can be compared and subtracted. */
function counted(name: string, kind: 'int' | 'long', { example, format, parse }: Clock): LogicalType {
  function countOf(value: unknown): bigint | undefined {
    if (typeof value === 'bigint' || Number.isSafeInteger(value)) return BigInt(value as number)
    const text = types.isDate(value) ? value.toJSON() : value
    return typeof text === 'string' ? parse(text) : undefined
  }
  return {
    name,
    typeName: 'number',
    toPlain: (count) => count,
    toText(count) {
      const text = format(BigInt(count as number))
      if (text === undefined) throw refusal(name, count, 'it is out of range')
      return text
    },
    fromPlain(value) {
      const count = countOf(value)
      if (count === undefined) throw refusal(name, value, `give a whole number, or text no finer than "${example}"`)
      const isTimeOfDay = name.startsWith('time-')
      if (BigInt.asIntN(kind === 'int' ? 32 : 64, count) !== count || (isTimeOfDay && !format(count)))
        throw refusal(name, value, 'it is out of range')
      return exactLong(count)
    },
  }
}

const DURATION_PARTS = ['months', 'days', 'milliseconds'] as const
const DURATION_TEXT =
  /^P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d{1,3})?)S)?)?$/

function durationParts(value: unknown): unknown[] | undefined {
  if (typeof value === 'object' && value !== null) {
    const known = Object.keys(value).every((name) => DURATION_PARTS.some((part) => part === name))
    return known && !types.isDate(value) ? DURATION_PARTS.map((part) => Reflect.get(value, part) ?? 0) : undefined
  }
  const match = DURATION_TEXT.exec(String(value))
  if (!match) return undefined
  const part = (index: number): number => Number(match[index] ?? 0)
  return [part(1) * 12 + part(2), part(3), Math.round((part(4) * 3600 + part(5) * 60 + part(6)) * 1000)]
}

const partsIn = (bytes: Leaf): number[] => DURATION_PARTS.map((_, index) => (bytes as Buffer).readUInt32LE(index * 4))

const DURATION: LogicalType = {
  name: 'duration',
  typeName: '{ months: number; days: number; milliseconds: number }',
  toPlain(bytes) {
    const [months, days, milliseconds] = partsIn(bytes)
    return { months, days, milliseconds }
  },
  toText(bytes) {
    const [months, days, milliseconds = 0] = partsIn(bytes)
    return `P${months}M${days}DT${milliseconds / 1000}S`
  },
  fromPlain(value) {
    const parts = durationParts(value)
    if (!parts?.every((part): part is number => typeof part === 'number' && part >>> 0 === part))
      throw refusal('duration', value, 'give whole months, days and milliseconds, or text such as "P1M2DT3.5S"')
    const bytes = Buffer.alloc(12)
    for (const [index, part] of parts.entries()) bytes.writeUInt32LE(part, index * 4)
    return bytes
  },
}

const time = (name: string, kind: 'int' | 'long', clock: Clock) =>
  [`${name} on ${kind}`, () => counted(name, kind, clock)] as const

const LOGICAL_TYPES = new Map<string, (type: AvroType) => LogicalType>([
  ['decimal on bytes', decimal],
  ['decimal on fixed', decimal],
  ['big-decimal on bytes', () => BIG_DECIMAL],
  ['uuid on string', uuid],
  ['uuid on fixed 16', uuid],
  ['duration on fixed 12', () => DURATION],
  time('date', 'int', DATE),
  time('time-millis', 'int', timeOfDay(3)),
  time('time-micros', 'long', timeOfDay(6)),
  ...Object.entries({ millis: 3, micros: 6, nanos: 9 }).flatMap(([unit, digits]) => [
    time(`timestamp-${unit}`, 'long', timestamp(digits, 'Z')),
    time(`local-timestamp-${unit}`, 'long', timestamp(digits, '')),
  ]),
])

/** As the specification says, one that it does not name, or not on this type, counts for nothing. */
export const logicalTypeOf: (type: AvroType) => LogicalType | undefined = perType((type: AvroType) => {
  const key = `${type.attributes.logicalType} on ${type.kind}`
  return (LOGICAL_TYPES.get(key) ?? LOGICAL_TYPES.get(`${key} ${'size' in type && type.size}`))?.(type)
})
