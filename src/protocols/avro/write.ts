// Writes Avro's binary encoding, from Avro's JSON that has already been checked against its type.
import type { Json, JsonObject } from '../../text/json.ts'
import { restoreName } from '../../values/avro/names.ts'
import { type AvroType, fullName } from '../../values/avro/types.ts'

const LONGEST_VARINT = 10

export class BinaryWriter {
  #bytes = Buffer.allocUnsafe(256)
  #length = 0

  get written(): Buffer {
    return this.#bytes.subarray(0, this.#length)
  }

  raw(bytes: Uint8Array): void {
    this.#room(bytes.length).set(bytes, this.#length)
    this.#length += bytes.length
  }

  long(value: number | bigint): void {
    const bytes = this.#room(LONGEST_VARINT)
    if (typeof value === 'number' && Math.abs(value) < 2 ** 52) {
      let rest = value < 0 ? -2 * value - 1 : 2 * value
      for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) bytes[this.#length++] = (rest % 0x80) | 0x80
      bytes[this.#length++] = rest
    } else {
      let rest = (BigInt(value) << 1n) ^ (BigInt(value) >> 63n)
      for (; rest >= 0x80n; rest >>= 7n) bytes[this.#length++] = Number(rest & 0x7fn) | 0x80
      bytes[this.#length++] = Number(rest)
    }
  }

  value(type: AvroType, json: Json): void {
    switch (type.kind) {
      case 'null':
        break
      case 'boolean':
        this.#length = this.#room(1).writeUInt8(Number(json), this.#length)
        break
      case 'int':
      case 'long':
        this.long(json as number | bigint)
        break
      case 'float':
        this.#length = this.#room(4).writeFloatLE(Number(json), this.#length)
        break
      case 'double':
        this.#length = this.#room(8).writeDoubleLE(Number(json), this.#length)
        break
      case 'string':
        this.#text(json as string, 'utf8')
        break
      case 'bytes':
        this.#text(json as string, 'latin1')
        break
      case 'fixed':
        this.raw(Buffer.from(json as string, 'latin1'))
        break
      case 'enum':
        this.long(type.symbols.indexOf(json as string))
        break
      case 'array':
        this.#block(json as Json[], (item) => this.value(type.items, item))
        break
      case 'map':
        this.#block(Object.entries(json as JsonObject), ([key, member]) => {
          this.#text(key, 'utf8')
          this.value(type.values, member)
        })
        break
      case 'record':
        for (const field of type.fields) this.value(field.type, (json as JsonObject)[restoreName(field.name)] as Json)
        break
      case 'union': {
        const [tag, value] = Object.entries(json ?? {})[0] ?? ['null', null]
        const index = type.branches.findIndex((branch) => restoreName(fullName(branch)) === tag)
        this.long(index)
        this.value(type.branches[index] as AvroType, value)
      }
    }
  }

  #block<T>(items: readonly T[], writeItem: (item: T) => void): void {
    if (items.length > 0) this.long(items.length)
    for (const item of items) writeItem(item)
    this.long(0)
  }

  #text(text: string, encoding: BufferEncoding): void {
    const length = Buffer.byteLength(text, encoding)
    this.long(length)
    this.#length += this.#room(length).write(text, this.#length, encoding)
  }

  #room(length: number): Buffer {
    const needed = this.#length + length
    if (needed > this.#bytes.length) this.#bytes = Buffer.concat([this.written], 2 * needed)
    return this.#bytes
  }
}
