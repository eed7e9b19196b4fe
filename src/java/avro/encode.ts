// Values to Avro's JSON. This is where a record is first checked, since logic can put anything into one.

import { mismatch } from '../../values/avro/datum.ts'
import { restoreName } from '../../values/avro/names.ts'
import {
  type ArrayType,
  type AvroType,
  fullName,
  type MapType,
  perType,
  type RecordType,
  type UnionType,
} from '../../values/avro/types.ts'
import { BadValue, within } from '../../values/bad-value.ts'
import { checkDepth } from '../../values/json-values.ts'
import { castNumber, formatNumber, type NumberType } from '../../values/numbers.ts'
import { entriesOf, HashMap } from '../collections/maps.ts'
import { javaText } from '../values/java-object.ts'
import { numberIn } from '../values/numbers.ts'
import { branchFor, isInt, isList, isLong, isMap, membersOf } from './branches.ts'
import { decoderOf } from './decode.ts'
import { EnumSymbol, isRecord, textOfBytes, VALUES } from './generic.ts'
import { TYPE } from './schema-object.ts'

/** A `member` of a JSON event leaves out its nulls. `text` is for logic, and has the order that logic sees in a map. */
type Use = 'member' | 'text'

type Encoder = (value: unknown, depth: number, use?: Use) => string

/** Gives undefined for a value of the wrong type. */
type Writer = (value: unknown, depth: number, use?: Use) => string | undefined

export const encoderOf: (type: AvroType) => Encoder = perType((type: AvroType): Encoder => {
  const write = writerOf(type)
  return (value, depth, use) => {
    const text = write(value, depth, use)
    if (text === undefined) throw mismatch(type, numberIn(value) ?? value)
    return text
  }
})

// Most strings need no escapes, and this test costs less than JSON.stringify does.
const PLAIN_TEXT = /^[ !#-[\]-\ud7ff]*$/

const quoted = (text: string): string => (PLAIN_TEXT.test(text) ? `"${text}"` : JSON.stringify(text))

function writerOf(type: AvroType): Writer {
  switch (type.kind) {
    case 'null':
      return (value) => (value === null || value === undefined ? 'null' : undefined)
    case 'boolean':
      return (value) => (typeof value === 'boolean' ? String(value) : undefined)
    case 'string':
      return (value) => (typeof value === 'string' ? quoted(value) : undefined)
    case 'int':
      return integerWriter(isInt)
    case 'long':
      return integerWriter(isLong)
    case 'float':
      return decimalWriter('Float')
    case 'double':
      return decimalWriter('Double')
    case 'bytes':
      return bytesWriter()
    case 'fixed':
      return bytesWriter(type.size)
    case 'enum':
      return (value) => {
        const symbol = value instanceof EnumSymbol ? value.toString() : value
        if (typeof symbol !== 'string') return undefined
        if (type.symbols.includes(symbol)) return `"${symbol}"`
        throw mismatch(type, symbol)
      }
    case 'array':
      return arrayWriter(type)
    case 'map':
      return mapWriter(type)
    case 'record':
      return recordWriter(type)
    case 'union':
      return unionWriter(type)
  }
}

/** Drops a fraction, as Java's Avro does, but refuses a number that Java would turn into quite another. */
function integerWriter(fits: (value: unknown) => boolean): Writer {
  return (value) => {
    const number = numberIn(value)
    const whole = typeof number === 'number' ? Math.trunc(number) : number
    if (whole === undefined || !fits(whole)) return undefined
    return String(Number.isSafeInteger(whole) ? whole : BigInt(whole))
  }
}

function decimalWriter(type: NumberType): Writer {
  return (value) => {
    const number = numberIn(value)
    if (number === undefined) return undefined
    const cast = castNumber(type, number)
    return Number.isFinite(cast) ? formatNumber(type, cast) : `"${cast}"`
  }
}

function bytesWriter(size?: number): Writer {
  const isByte = (item: unknown): boolean => isInt(item) && (item as number) >= -128 && (item as number) <= 255
  return (value) => {
    const bytes = isList(value) ? Array.from(value, numberIn) : undefined
    return bytes?.every(isByte) && bytes.length === (size ?? bytes.length) ? quoted(textOfBytes(bytes)) : undefined
  }
}

function arrayWriter(type: ArrayType): Writer {
  const encode = encoderOf(type.items)
  return (value, depth, use) => {
    if (!isList(value)) return undefined
    const items: string[] = []
    try {
      for (const item of value) items.push(encode(item, depth + 1, use))
    } catch (error) {
      throw within(items.length, error)
    }
    return `[${items.join(',')}]`
  }
}

function mapWriter(type: MapType): Writer {
  const encode = encoderOf(type.values)
  return (value, depth, use) => {
    if (!isMap(value)) return undefined
    // Logic may have used both spellings of one key.
    const members = new Map<string, unknown>()
    const entries = use !== 'text' && value instanceof HashMap ? HashMap.entriesAsAdded(value) : entriesOf(value)
    for (const [key, item] of entries) members.set(restoreName(javaText(key)), item)
    let text = ''
    for (const [key, item] of members) {
      try {
        const json = encode(item, depth + 1, use)
        if (use !== 'member' || json !== 'null') text += `${text && ','}${quoted(key)}:${json}`
      } catch (error) {
        throw within(key, error)
      }
    }
    return `{${text}}`
  }
}

function recordWriter(type: RecordType): Writer {
  const labels = type.fields.map(({ name }) => restoreName(name))
  const prefixes = labels.map((label) => `${quoted(label)}:`)
  // Compiled at first use, which lets a record hold itself.
  let encoders: Encoder[] | undefined
  return (value, depth, use) => {
    checkDepth(depth)
    encoders ??= type.fields.map((field) => encoderOf(field.type))
    const values = valuesFor(type, value)
    if (!values) return undefined
    let [text, index] = ['', 0]
    try {
      for (const encode of encoders) {
        const json = encode(values[index], depth + 1, use)
        if (use !== 'member' || json !== 'null') text += `${text && ','}${prefixes[index]}${json}`
        index++
      }
    } catch (error) {
      throw within(labels[index] as string, error)
    }
    return `{${text}}`
  }
}

function valuesFor(type: RecordType, value: unknown): readonly unknown[] | undefined {
  if (isRecord(value)) {
    // Java goes by position alone, which is right only if the names cannot be matched.
    const byName = value[TYPE] !== type && type.fields.every(({ name }) => value.hasField(name))
    return byName ? type.fields.map(({ name }) => value.get(name)) : value[VALUES]
  }
  if (!isMap(value)) return undefined
  const members = membersOf(value)
  for (const name of members.keys()) {
    if (!type.indexOf.has(name)) throw new BadValue(`record ${type.name} has no field "${restoreName(name)}"`)
  }
  return type.fields.map(({ name, type, attributes }) =>
    members.has(name) || attributes.default === undefined ? members.get(name) : decoderOf(type)(attributes.default, 0),
  )
}

function unionWriter(type: UnionType): Writer {
  const writers = new Map(type.branches.map((branch) => [branch, branchWriter(branch)]))
  return (value, depth, use) => {
    const branch = branchFor(type, value)
    return branch && writers.get(branch)?.(value, depth, use)
  }
}

function branchWriter(branch: AvroType): Encoder {
  const encode = encoderOf(branch)
  const opening = `{${quoted(restoreName(fullName(branch)))}:`
  return branch.kind === 'null' ? encode : (value, depth, use) => `${opening}${encode(value, depth, use)}}`
}
