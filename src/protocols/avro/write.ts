// Writes Avro's binary encoding, from Avro's JSON that has already been checked against its type.
import type { ByteWriter } from '../../text/byte-writer.ts'
import type { Json, JsonObject } from '../../text/json.ts'
import { restoreName } from '../../values/avro/names.ts'
import { type AvroType, fullName } from '../../values/avro/types.ts'

export function writeValue(out: ByteWriter, type: AvroType, json: Json): void {
  switch (type.kind) {
    case 'null':
      break
    case 'boolean':
      out.byte(Number(json))
      break
    case 'int':
    case 'long':
      out.varint(json as number | bigint)
      break
    case 'float':
      out.float32(Number(json))
      break
    case 'double':
      out.float64(Number(json))
      break
    case 'string':
      writeString(out, json as string)
      break
    case 'bytes':
      out.varint((json as string).length)
      out.bytes(Buffer.from(json as string, 'latin1'))
      break
    case 'fixed':
      out.bytes(Buffer.from(json as string, 'latin1'))
      break
    case 'enum':
      out.varint(type.symbols.indexOf(json as string))
      break
    case 'array':
      writeBlock(out, json as Json[], (item) => writeValue(out, type.items, item))
      break
    case 'map':
      writeBlock(out, Object.entries(json as JsonObject), ([key, member]) => {
        writeString(out, key)
        writeValue(out, type.values, member)
      })
      break
    case 'record':
      for (const field of type.fields)
        writeValue(out, field.type, (json as JsonObject)[restoreName(field.name)] as Json)
      break
    case 'union': {
      const [tag, value] = Object.entries(json ?? {})[0] ?? ['null', null]
      const index = type.branches.findIndex((branch) => restoreName(fullName(branch)) === tag)
      out.varint(index)
      writeValue(out, type.branches[index] as AvroType, value)
    }
  }
}

function writeBlock<T>(out: ByteWriter, items: readonly T[], writeItem: (item: T) => void): void {
  if (items.length > 0) out.varint(items.length)
  for (const item of items) writeItem(item)
  out.varint(0)
}

function writeString(out: ByteWriter, text: string): void {
  out.varint(Buffer.byteLength(text))
  out.text(text)
}
