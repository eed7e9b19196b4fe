// One record of a batch, in Kafka's format. kafkajs's own encoder allocates half a kilobyte outside the heap for the
// record and again for each header, which took a third of the main thread's time.
import { varintSize, writeVarint } from '../../../text/varint.ts'

type Bytes = string | Buffer | null | undefined

export interface RecordParts {
  readonly offsetDelta: number
  readonly timestampDelta: number
  readonly key?: Bytes
  readonly value: Bytes
  readonly headers?: Readonly<Record<string, Bytes | readonly Bytes[]>>
}

const NULL_LENGTH = -1

const lengthOf = (bytes: Bytes): number =>
  bytes === null || bytes === undefined ? NULL_LENGTH : Buffer.byteLength(bytes)

/** kafkajs takes any object with these two members for one of its encoders. */
export function encodeRecord(record: RecordParts): { buf: Buffer; buffer: Buffer } {
  const { offsetDelta, timestampDelta, key, value, headers = {} } = record
  // Each is written behind its length, and the number of headers stands after the first two.
  const parts: Bytes[] = [key, value]
  for (const name of Object.keys(headers)) {
    const values = headers[name]
    if (Array.isArray(values)) for (const one of values) parts.push(name, one)
    else parts.push(name, values as Bytes)
  }
  const lengths = parts.map(lengthOf)
  const headerCount = parts.length / 2 - 1
  let size = 1 + varintSize(timestampDelta) + varintSize(offsetDelta) + varintSize(headerCount)
  for (const length of lengths) size += varintSize(length) + Math.max(length, 0)

  const buffer = Buffer.allocUnsafe(varintSize(size) + size)
  let end = writeVarint(buffer, 0, size)
  // A record has no attributes.
  buffer[end++] = 0
  end = writeVarint(buffer, writeVarint(buffer, end, timestampDelta), offsetDelta)
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index]
    end = writeVarint(buffer, end, lengths[index] as number)
    if (part) end += typeof part === 'string' ? buffer.write(part, end) : part.copy(buffer, end)
    if (index === 1) end = writeVarint(buffer, end, headerCount)
  }
  return { buf: buffer, buffer }
}
