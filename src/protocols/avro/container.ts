// Avro's object container files: a header with the schema, and then blocks of records, each ended by the header's marker.
import { crc32, inflateRawSync } from 'node:zlib'
import { hasCode, messageOf } from '../../errors/errors.ts'
import { MAX_DECOMPRESSED_BYTES } from '../../ops/limits.ts'
import { isAvroContainer } from '../../text/binary-kinds.ts'
import { ByteWriter } from '../../text/byte-writer.ts'
import { checkedLength, overflow, unsnappy, unzstd } from '../../text/decompress.ts'
import type { Datum } from '../../values/avro/datum.ts'
import { parseAvro } from '../../values/avro/parse.ts'
import { BinaryReader } from '../../values/avro/read.ts'
import type { AvroType } from '../../values/avro/types.ts'
import { writeDatum } from '../../values/avro/write.ts'
import { checkEventCount } from '../events.ts'
import { parsedSchema } from './schemas.ts'

const MAGIC = Buffer.from('Obj\x01')

const record = (fields: object): AvroType =>
  parseAvro(
    JSON.stringify({
      type: 'record',
      name: 'Part',
      fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
    }),
  )
const fixed = (name: string, size: number): object => ({ type: 'fixed', name, size })
const HEADER = record({ magic: fixed('Magic', 4), meta: { type: 'map', values: 'bytes' }, sync: fixed('Sync', 16) })
const BLOCK = record({ count: 'int', data: 'bytes', sync: fixed('Sync', 16) })

function inflate(data: Buffer): Buffer {
  try {
    return inflateRawSync(data, { maxOutputLength: MAX_DECOMPRESSED_BYTES })
  } catch (error) {
    throw hasCode(error, 'ERR_BUFFER_TOO_LARGE') ? overflow() : error
  }
}

function checkedSnappy(data: Buffer): Buffer {
  const bytes = unsnappy([data.subarray(0, -4)])
  if (crc32(bytes) !== data.readUInt32BE(data.length - 4)) throw new Error('its checksum is wrong')
  return bytes
}

const CODECS = new Map<string, (data: Buffer) => Buffer>([
  ['null', (data) => data],
  ['deflate', inflate],
  ['snappy', checkedSnappy],
  ['zstandard', unzstd],
])

export interface Header {
  readonly schemaText: Buffer
  readonly schema: AvroType
  readonly sync: Buffer
  decompress(data: Buffer): Buffer
}

export interface Block {
  readonly count: number
  readonly data: Buffer
}

/** Cheap enough to ask of every record. */
export const isContainer = (bytes: Buffer): boolean => bytes[0] === MAGIC[0] && isAvroContainer(bytes)

export function readHeader(reader: BinaryReader): Header {
  const [, meta, sync] = reader.value(HEADER) as [Buffer, Map<string, Buffer>, Buffer]
  const [schemaText, codec] = [meta.get('avro.schema'), String(meta.get('avro.codec') ?? 'null')]
  const decompress = CODECS.get(codec)
  if (!schemaText) throw new Error('it has no schema')
  if (!decompress) throw new Error(`its codec "${codec.slice(0, 40)}" is not one of ${[...CODECS.keys()].join(', ')}`)
  return { schemaText, schema: parsedSchema(schemaText.toString()), sync, decompress }
}

export function readBlock(reader: BinaryReader, header: Header): Block {
  const [count, data, sync] = reader.value(BLOCK) as [number, Buffer, Buffer]
  if (count < 0 || !sync.equals(header.sync)) throw new Error("it does not end with the file's marker")
  try {
    return { count, data: header.decompress(data) }
  } catch (error) {
    throw new Error(`it cannot be decompressed: ${messageOf(error)}`)
  }
}

/** Gives a function that makes an uncompressed container of one block, with the header's schema. */
export function containerWriter({ schemaText }: Header): (block: Block) => Uint8Array {
  // A file's own marker is random, and would make equal records differ.
  const sync = Buffer.alloc(16)
  const out = new ByteWriter()
  writeDatum(out, HEADER, [MAGIC, new Map<string, Datum>([['avro.schema', schemaText]]), sync])
  const headerLength = out.length
  return ({ count, data }) => {
    out.length = headerLength
    writeDatum(out, BLOCK, [count, data, sync])
    return out.copy()
  }
}

/** The schema and the records of a container that is all in memory. */
export function readContainer(bytes: Buffer): [AvroType, Datum[]] {
  const reader = new BinaryReader(bytes)
  const header = readHeader(reader)
  const blocks: Buffer[] = []
  let [count, length] = [0, 0]
  while (reader.offset < bytes.length) {
    const block = readBlock(reader, header)
    count += block.count
    checkEventCount(count)
    length = checkedLength(length + block.data.length)
    blocks.push(block.data)
  }
  // One reader for all the records holds them together to the limit on values.
  const records = new BinaryReader(Buffer.concat(blocks))
  const datums = Array.from({ length: count }, () => records.value(header.schema))
  records.checkEnd()
  return [header.schema, datums]
}
