// Cuts a container file into records. Each becomes a container of its own, so that it takes its schema along: to a pool
// thread, and into a dead letter that can be read when the file is gone.
import { messageOf } from '../../errors/errors.ts'
import { MAX_DECOMPRESSED_BYTES, MAX_RECORD_VALUES, tooLong } from '../../ops/limits.ts'
import type { ContainerCutter } from '../../text/payload.ts'
import { BinaryReader, ENDS_TOO_SOON } from '../../values/avro/read.ts'
import type { AvroType } from '../../values/avro/types.ts'
import { BadValue } from '../../values/bad-value.ts'
import { type Block, containerWriter, readBlock, readHeader } from './container.ts'

export const cutContainer: ContainerCutter = async function* (head, rest) {
  let held = head

  /** False at the end of the file. Doubles what is held, so that a long block is not tried for each chunk anew. */
  async function readMore(): Promise<boolean> {
    const chunks = [held]
    for (let added = 0; added <= held.length; ) {
      const { done, value } = await rest.next()
      if (done) break
      chunks.push(value)
      added += value.length
    }
    held = Buffer.concat(chunks)
    return chunks.length > 1
  }

  async function take<T>(part: string, read: (reader: BinaryReader) => T): Promise<T> {
    for (;;) {
      const reader = new BinaryReader(held)
      try {
        const result = read(reader)
        held = held.subarray(reader.offset)
        return result
      } catch (error) {
        const isCut = error instanceof BadValue && error.problem === ENDS_TOO_SOON
        if (!isCut) throw new Error(`${part} cannot be read: ${messageOf(error)}`)
        if (held.length > MAX_DECOMPRESSED_BYTES) throw new Error(tooLong(part, MAX_DECOMPRESSED_BYTES))
        if (!(await readMore())) throw new Error(`${part} is cut short`)
      }
    }
  }

  const header = await take('its Avro header', readHeader)
  const wrap = containerWriter(header)
  let position = 1
  while (held.length > 0 || (await readMore())) {
    const part = `the Avro block that starts with record ${position}`
    const block = await take(part, (reader) => readBlock(reader, header))
    // Only a record with nothing in it takes no bytes.
    if (block.count > block.data.length + MAX_RECORD_VALUES) throw new Error(`${part} claims ${block.count} records`)
    for (const piece of piecesOf(block, header.schema)) {
      yield { payload: wrap(piece), position }
      position += piece.count
    }
  }
}

/** Nothing shows where a corrupt record ends, so it stays in one piece with the rest of its block, to be refused as that. */
function* piecesOf(block: Block, schema: AvroType): Generator<Block> {
  let { count, data } = block
  for (; count > 1; count--) {
    const length = lengthOfFirst(data, schema)
    if (length === undefined) break
    yield { count: 1, data: data.subarray(0, length) }
    data = data.subarray(length)
  }
  if (count > 0 || data.length > 0) yield { count, data }
}

function lengthOfFirst(data: Buffer, schema: AvroType): number | undefined {
  const reader = new BinaryReader(data)
  try {
    reader.value(schema)
    return reader.offset
  } catch {
    return undefined
  }
}
