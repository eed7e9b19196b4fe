// A group's coordinator can hear of a transaction's end a moment before it serves the new offset. Version 7 of
// OffsetFetch (Kafka 2.5) can be told to refuse in the meantime. kafkajs stops at version 4, so we write the request.
import type { Kafka } from 'kafkajs'
import type { Partition } from '../driver.ts'
import { withCoordinator } from './coordinator.ts'
import { internal } from './load.ts'

const OFFSET_FETCH = { apiKey: 9, apiVersion: 7, apiName: 'OffsetFetch' }
/** This version writes a list's length plus one, and ends each structure with a count of tagged fields. */
const [ONE_ITEM, NO_TAGS] = [2, 0]

interface Encoder {
  writeUVarInt(value: number): Encoder
  writeUVarIntString(value: string): Encoder
  writeInt32(value: number): Encoder
  writeBoolean(value: boolean): Encoder
}

interface Decoder {
  readInt16(): number
  readInt32(): number
  readInt64(): { toString(): string }
  readUVarInt(): number
  readUVarIntString(): string | null
}

interface Coordinator {
  readonly connectionPool: { send(exchange: object): Promise<{ offset: number }> }
}

function encode(groupId: string, { topic, partition }: Partition): Encoder {
  const header = new (internal<new () => Encoder>('protocol/encoder'))().writeUVarInt(NO_TAGS)
  const topics = header.writeUVarIntString(groupId).writeUVarInt(ONE_ITEM).writeUVarIntString(topic)
  const partitions = topics.writeUVarInt(ONE_ITEM).writeInt32(partition).writeUVarInt(NO_TAGS)
  const requireStable = true
  return partitions.writeBoolean(requireStable).writeUVarInt(NO_TAGS)
}

function decode(bytes: Buffer): { offset: number } {
  const { createErrorFromCode } = internal<{ createErrorFromCode(code: number): Error }>('protocol/error')
  const check = (code: number): void => {
    if (code !== 0) throw createErrorFromCode(code)
  }
  // The group's own error comes last, before the tags, and there may then be no topic.
  check(bytes.readInt16BE(bytes.length - 3))
  const decoder = new (internal<new (bytes: Buffer) => Decoder>('protocol/decoder'))(bytes)
  const [_tags, _throttleMs, _topics] = [decoder.readUVarInt(), decoder.readInt32(), decoder.readUVarInt()]
  const [_topic, _partitions, _partition] = [decoder.readUVarIntString(), decoder.readUVarInt(), decoder.readInt32()]
  const offset = Number(decoder.readInt64().toString())
  const [_leaderEpoch, _metadata] = [decoder.readInt32(), decoder.readUVarIntString()]
  check(decoder.readInt16())
  return { offset }
}

/** Throws while a transaction that could change the offset is open. */
export async function fetchStableOffset(client: Kafka, groupId: string, of: Partition): Promise<number | undefined> {
  const { offset } = await withCoordinator(client, groupId, (coordinator) =>
    (coordinator as unknown as Coordinator).connectionPool.send({
      request: { ...OFFSET_FETCH, encode: () => encode(groupId, of) },
      response: { decode, parse: (decoded: unknown) => decoded },
    }),
  )
  return offset < 0 ? undefined : offset
}
