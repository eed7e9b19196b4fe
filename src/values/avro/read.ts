// Reads Avro's binary encoding, and trusts nothing in it. avsc does: it aborts the process on five bytes that claim a
// long array, replaces bytes that are not UTF-8, and makes a map's "__proto__" its prototype. With hooks against all
// that, it is slower than this reader, and still allocates whatever an array claims.

import { isUtf8 } from 'node:buffer'
import { MAX_NESTING, MAX_PARSED_NESTING, MAX_RECORD_VALUES } from '../../ops/limits.ts'
import { BadValue, type Step, within } from '../bad-value.ts'
import { type Datum, exactLong, inUnion, labelsOf } from './datum.ts'
import type { AvroType, Field } from './types.ts'

/** Nulls and empty records take no bytes, so the length alone does not bound how many values there are. */
const [FREE_VALUES, VALUES_PER_BYTE] = [100_000, 8]

/** A varint of up to this many bytes is exact in a double. */
const SHORT_VARINT = 7
const LONGEST_VARINT = 10

export const ENDS_TOO_SOON = 'it ends too soon'

export class BinaryReader {
  readonly #bytes: Buffer
  #offset = 0
  #values = 0
  readonly #allowance: number

  constructor(bytes: Buffer) {
    this.#bytes = bytes
    this.#allowance = FREE_VALUES + VALUES_PER_BYTE * bytes.length
  }

  /** Reads one value, which must take up all the bytes. */
  whole(type: AvroType): Datum {
    const datum = this.value(type)
    this.checkEnd()
    return datum
  }

  get offset(): number {
    return this.#offset
  }

  checkEnd(): void {
    const left = this.#bytes.length - this.#offset
    if (left > 0) throw new BadValue(`it is followed by ${left} more byte${left === 1 ? '' : 's'}`)
  }

  value(type: AvroType, depth = 0): Datum {
    if (++this.#values > this.#allowance) throw new BadValue('it claims far more values than it has bytes')
    if (this.#values > MAX_RECORD_VALUES) throw new BadValue(`it holds more than ${MAX_RECORD_VALUES} values`)
    if (depth > MAX_PARSED_NESTING) throw new BadValue(`it is nested more than ${MAX_NESTING} levels deep`)
    switch (type.kind) {
      case 'null':
        return null
      case 'boolean':
        return this.#pick([false, true], this.#bytes.readUInt8(this.#skip(1)), 'boolean')
      case 'int':
        return this.#int()
      case 'long':
        return this.#long()
      case 'float':
        return this.#bytes.readFloatLE(this.#skip(4))
      case 'double':
        return this.#bytes.readDoubleLE(this.#skip(8))
      case 'bytes':
        return this.#bytes.subarray(this.#skip(this.#int()), this.#offset)
      case 'fixed':
        return this.#bytes.subarray(this.#skip(type.size), this.#offset)
      case 'string':
        return this.#string()
      case 'enum':
        return this.#pick(type.symbols, this.#int(), `symbol of ${type.name}`)
      case 'array': {
        const items: Datum[] = []
        this.#blocks(() => items.push(this.#nested(items.length, type.items, depth)))
        return items
      }
      case 'map': {
        const map = new Map<string, Datum>()
        this.#blocks(() => {
          const key = this.#string()
          map.set(key, this.#nested(key, type.values, depth))
        })
        return map
      }
      case 'record': {
        const labels = labelsOf(type)
        // A list that starts with strings takes any value, without a slow change of its kind.
        const members: Datum[] = labels.slice()
        for (let index = 0; index < labels.length; index++)
          members[index] = this.#nested(labels[index] as string, (type.fields[index] as Field).type, depth)
        return members
      }
      case 'union': {
        const branch = this.#pick(type.branches, this.#int(), 'branch of the union')
        return inUnion(type, branch, this.value(branch, depth))
      }
    }
  }

  #nested(step: Step, type: AvroType, depth: number): Datum {
    try {
      return this.value(type, depth + 1)
    } catch (error) {
      throw within(step, error)
    }
  }

  #blocks(readItem: () => void): void {
    for (let count = this.#int(); count !== 0; count = this.#int()) {
      // A negative count is followed by the block's size, for readers that skip it.
      if (count < 0) this.#long()
      for (let left = Math.abs(count); left > 0; left--) readItem()
    }
  }

  #pick<T>(choices: readonly T[], index: number, noun: string): T {
    const choice = choices[index]
    if (choice === undefined) throw new BadValue(`${index} is no ${noun}`)
    return choice
  }

  /** Returns where the bytes that it passed start. */
  #skip(length: number): number {
    if (length < 0) throw new BadValue(`${length} is no length`)
    if (length > this.#bytes.length - this.#offset) throw new BadValue(ENDS_TOO_SOON)
    this.#offset += length
    return this.#offset - length
  }

  #string(): string {
    const start = this.#skip(this.#int())
    const text = this.#bytes.toString(undefined, start, this.#offset)
    if (!text.includes('\ufffd') || isUtf8(this.#bytes.subarray(start, this.#offset))) return text
    throw new BadValue('a string is not UTF-8')
  }

  #int(): number {
    const value = this.#long()
    if (typeof value === 'number' && (value | 0) === value) return value
    throw new BadValue(`${value} is too big for an int`)
  }

  #long(): number | bigint {
    const start = this.#offset
    let zigzag = 0
    for (let scale = 1, byte = 0x80; byte >= 0x80; scale *= 0x80) {
      if (this.#offset - start === LONGEST_VARINT) throw new BadValue('a number has more than 64 bits')
      byte = this.#bytes[this.#skip(1)] as number
      zigzag += (byte & 0x7f) * scale
    }
    // The remainder of a double is a call, where 32 bits need none.
    if (zigzag < 2 ** 31 && this.#offset - start <= SHORT_VARINT) return (zigzag >> 1) ^ -(zigzag & 1)
    if (this.#offset - start > SHORT_VARINT) return longVarint(this.#bytes.subarray(start, this.#offset))
    return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2
  }
}

function longVarint(varint: Buffer): number | bigint {
  const zigzag = varint.reduceRight((high, byte) => (high << 7n) | BigInt(byte & 0x7f), 0n)
  if (zigzag >> 64n) throw new BadValue('a number has more than 64 bits')
  return exactLong((zigzag >> 1n) ^ -(zigzag & 1n))
}
