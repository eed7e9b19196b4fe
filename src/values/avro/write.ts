// Writes Avro's binary encoding, from a datum that is known to fit its type.
import type { ByteWriter } from '../../text/byte-writer.ts'
import { type Datum, outOfUnion } from './datum.ts'
import type { AvroType } from './types.ts'

export function writeDatum(out: ByteWriter, type: AvroType, datum: Datum): void {
  switch (type.kind) {
    case 'null':
      break
    case 'boolean':
      out.byte(Number(datum))
      break
    case 'int':
    case 'long':
      out.varint(datum as number | bigint)
      break
    case 'float':
      out.float32(datum as number)
      break
    case 'double':
      out.float64(datum as number)
      break
    case 'string':
      out.sized(datum as string)
      break
    case 'bytes':
      out.varint((datum as Buffer).length)
      out.bytes(datum as Buffer)
      break
    case 'fixed':
      out.bytes(datum as Buffer)
      break
    case 'enum':
      out.varint(type.symbols.indexOf(datum as string))
      break
    case 'array': {
      const items = datum as Datum[]
      writeBlock(out, items.length, items, (item) => writeDatum(out, type.items, item))
      break
    }
    case 'map': {
      const map = datum as Map<string, Datum>
      writeBlock(out, map.size, map, ([key, member]) => {
        out.sized(key)
        writeDatum(out, type.values, member)
      })
      break
    }
    case 'record':
      for (const [index, field] of type.fields.entries())
        writeDatum(out, field.type, (datum as Datum[])[index] as Datum)
      break
    case 'union': {
      const [branch, value] = outOfUnion(type, datum)
      out.varint(
        value === null ? type.branches.findIndex(({ kind }) => kind === 'null') : type.branches.indexOf(branch),
      )
      writeDatum(out, branch, value)
    }
  }
}

function writeBlock<T>(out: ByteWriter, count: number, items: Iterable<T>, writeItem: (item: T) => void): void {
  if (count > 0) out.varint(count)
  for (const item of items) writeItem(item)
  out.varint(0)
}
