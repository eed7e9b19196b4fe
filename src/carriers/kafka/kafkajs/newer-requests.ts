// Two requests in versions that kafkajs does not have.
import type { Broker } from 'kafkajs'
import type { Committed, Partition } from '../driver.ts'
import { errorOf, internal } from './load.ts'

/** These versions write a list's length plus one, and end each structure with a count of tagged fields. */
const [ONE_ITEM, NO_TAGS] = [2, 0]
const UUID_BYTES = 16

interface Encoder {
  writeUVarInt(value: number): Encoder
  writeUVarIntString(value: string): Encoder
  writeInt32(value: number): Encoder
  writeBoolean(value: boolean): Encoder
  writeBuffer(bytes: Buffer): Encoder
}

interface Decoder {
  readInt16(): number
  readInt32(): number
  readInt64(): { toString(): string }
  readUVarInt(): number
  readUVarIntString(): string | null
  readBytes(length: number): Buffer
}

interface Connected {
  readonly versions: Readonly<Record<number, { readonly maxVersion: number }>>
  readonly connectionPool: { send<T>(exchange: object): Promise<{ answer: T }> }
}

interface Api {
  readonly apiKey: number
  readonly apiVersion: number
  readonly apiName: string
}

function check(code: number): void {
  if (code !== 0) throw errorOf(code)
}

async function send<T>(
  broker: Broker,
  api: Api,
  write: (body: Encoder) => Encoder,
  read: (body: Decoder, bytes: Buffer) => T,
): Promise<T> {
  function decode(bytes: Buffer): { answer: T } {
    const decoder = new (internal<new (bytes: Buffer) => Decoder>('protocol/decoder'))(bytes)
    const [_tags, _throttleMs] = [decoder.readUVarInt(), decoder.readInt32()]
    return { answer: read(decoder, bytes) }
  }
  const encode = (): Encoder =>
    write(new (internal<new () => Encoder>('protocol/encoder'))().writeUVarInt(NO_TAGS)).writeUVarInt(NO_TAGS)
  const exchange = { request: { ...api, encode }, response: { decode, parse: (decoded: unknown) => decoded } }
  return (await (broker as unknown as Connected).connectionPool.send<T>(exchange)).answer
}

const OFFSET_FETCH: Api = { apiKey: 9, apiVersion: 7, apiName: 'OffsetFetch' }

/**
 * A group's coordinator can hear of a transaction's end a moment before it serves the new offset. From Kafka 2.5 on,
 * it can be told to refuse in the meantime, so this throws while a transaction that could change the offset is open.
 */
export function fetchStableOffset(coordinator: Broker, groupId: string, of: Partition): Promise<Committed | undefined> {
  function write(body: Encoder): Encoder {
    const topics = body.writeUVarIntString(groupId).writeUVarInt(ONE_ITEM).writeUVarIntString(of.topic)
    const requireStable = true
    return topics.writeUVarInt(ONE_ITEM).writeInt32(of.partition).writeUVarInt(NO_TAGS).writeBoolean(requireStable)
  }
  return send(coordinator, OFFSET_FETCH, write, (body, bytes) => {
    // The group's own error comes last, before the tags, and there may then be no topic.
    check(bytes.readInt16BE(bytes.length - 3))
    const [_topics, _topic, _partitions] = [body.readUVarInt(), body.readUVarIntString(), body.readUVarInt()]
    const [_partition, offset] = [body.readInt32(), Number(body.readInt64().toString())]
    const [_leaderEpoch, metadata] = [body.readInt32(), body.readUVarIntString()]
    check(body.readInt16())
    return offset < 0 ? undefined : { offset, metadata: metadata ?? '' }
  })
}

const METADATA: Api = { apiKey: 3, apiVersion: 10, apiName: 'Metadata' }

/** A topic that is made again gets a new id. Before Kafka 2.8, topics have none. */
export async function fetchTopicId(broker: Broker, topic: string): Promise<string | undefined> {
  if (((broker as unknown as Connected).versions[METADATA.apiKey]?.maxVersion ?? 0) < METADATA.apiVersion) return
  function write(body: Encoder): Encoder {
    const topics = body.writeUVarInt(ONE_ITEM).writeBuffer(Buffer.alloc(UUID_BYTES)).writeUVarIntString(topic)
    const [create, withPermissions] = [false, false]
    return topics.writeUVarInt(NO_TAGS).writeBoolean(create).writeBoolean(withPermissions).writeBoolean(withPermissions)
  }
  return send(broker, METADATA, write, (body) => {
    for (let brokers = body.readUVarInt() - 1; brokers > 0; brokers--) {
      const [_id, _host, _port] = [body.readInt32(), body.readUVarIntString(), body.readInt32()]
      const [_rack, _tags] = [body.readUVarIntString(), body.readUVarInt()]
    }
    const [_cluster, _controller, _topics] = [body.readUVarIntString(), body.readInt32(), body.readUVarInt()]
    check(body.readInt16())
    const [_name, id] = [body.readUVarIntString(), body.readBytes(UUID_BYTES)]
    return id.some((byte) => byte !== 0) ? id.toString('base64url') : undefined
  })
}
