import { setTimeout as sleep } from 'node:timers/promises'
import pLimit from 'p-limit'
import { messageOf } from '../../../errors/errors.ts'
import type { Log } from '../../../ops/log.ts'
import type { Outgoing, OutgoingRecord, RecordProducer, Rejection } from '../driver.ts'
import type { KafkaSettings } from '../settings.ts'
import { configured, connectionConfig, connector } from './connection.ts'
import { type Config, called, loadLibrary, type Metadata, type NativeProducer } from './library.ts'

/** A flush holds one of Node's four I/O threads, so it lets others have a turn. */
const FLUSH_MS = 50
const [METADATA_RETRIES, METADATA_PAUSE_MS] = [5, 200]
/** What a broker reads at most by default. Below that, its limit for the topic decides. */
const REQUEST_BYTES = 100_000_000
/** node-rdkafka's delivery reports have a text, but no code. */
const REJECTION = /message size too large|larger than configured server segment|validate record|record in the batch/i

/** node-rdkafka sends null, which deletes a key, for an empty buffer that has no memory behind it. */
const EMPTY = Buffer.alloc(1).subarray(0, 0)

function bytes(data: string | Buffer | null): Buffer | null {
  if (data?.length === 0) return EMPTY
  return typeof data === 'string' ? Buffer.from(data) : data
}

const NOT_TEXT = 'node-rdkafka can write only text as a header'

/** The addon makes text of each value, and cuts that at a NUL. */
function headerList(headers: OutgoingRecord['headers'] = {}): Record<string, string>[] {
  const list: Record<string, string>[] = []
  // Every record has a header, its id, and `flatMap` took a twentieth of the main thread's time.
  for (const [name, values] of Object.entries(headers)) {
    for (const value of Array.isArray(values) ? values : [values]) {
      if (typeof value !== 'string' || name.includes('\0') || value.includes('\0'))
        throw new Error(`${NOT_TEXT}, which ${JSON.stringify(name)} is not; choose the driver "kafkajs"`)
      list.push({ [name]: value })
    }
  }
  return list
}

export const isRejection = (error: unknown): boolean =>
  REJECTION.test(messageOf(error)) || messageOf(error).startsWith(NOT_TEXT)

interface Sender {
  readonly client: NativeProducer
  connect(topic?: string): Promise<void>
  /** One call at a time. Resolves with the error of each record that failed, by its index. */
  send(topic: string, records: readonly Outgoing[], closed: () => boolean): Promise<Map<number, unknown>>
}

export function createSender(settings: KafkaSettings, log: Log, more: Config = {}): Sender {
  const failures = new Map<number, unknown>()
  /** By index. A count would not do: node-rdkafka repeats every report once for each attempt to connect that has failed. */
  const unreported = new Set<number>()
  function report(error: Error | null, { opaque }: { opaque: number }): void {
    if (error) failures.set(opaque, error)
    unreported.delete(opaque)
  }
  const config = { ...producerConfig(settings), ...more, dr_cb: report }
  const client = configured(() => new (loadLibrary().Producer)(config, topicConfig(settings)))

  const counts = new Map<string, { readonly count: number; readonly until: number }>()
  async function partitionCount(topic: string, retries = METADATA_RETRIES): Promise<number> {
    const known = counts.get(topic)
    if (known && performance.now() < known.until) return known.count
    const asked = { topic, timeout: settings.connectTimeoutMs }
    const { topics } = await called<Metadata>((done) => client.getMetadata(asked, done))
    const count = topics.find(({ name }) => name === topic)?.partitions.length ?? 0
    // The question is what has a broker make the topic, which takes a moment.
    if (count === 0 && retries > 0) return sleep(METADATA_PAUSE_MS).then(() => partitionCount(topic, retries - 1))
    if (count === 0) throw new Error(`there is no topic ${topic}`)
    counts.set(topic, { count, until: performance.now() + settings.metadataMaxAgeMs })
    return count
  }

  const send: Sender['send'] = async (topic, records, closed) => {
    failures.clear()
    const count = records.some(({ spread }) => spread !== undefined) ? await partitionCount(topic) : 0
    for (const [index, { key, value, headers, spread }] of (records as OutgoingRecord[]).entries()) {
      const partition = spread === undefined ? null : spread % count
      try {
        client.produce(topic, partition, bytes(value), bytes(key), Date.now(), index, headerList(headers))
        unreported.add(index)
      } catch (error) {
        failures.set(index, error)
      }
    }
    while (unreported.size > 0) {
      if (closed()) throw new Error('the producer is closed')
      // A flush fails only by running out of time, and every record is reported on by its own deadline.
      await called((done) => client.flush(FLUSH_MS, done)).catch(() => undefined)
    }
    return failures
  }
  return { client, connect: connector(client, settings, log), send }
}

export function createProducer(settings: KafkaSettings, log: Log): RecordProducer {
  const sender = createSender(settings, log)
  const { client } = sender

  async function send(records: readonly Outgoing[], topic = settings.producerTopic): Promise<Rejection | undefined> {
    const failures = await sender.send(topic, records, () => !client.isConnected())
    for (const error of failures.values()) if (!isRejection(error)) throw error
    const [cause] = failures.values()
    return failures.size > 0 ? { indexes: [...failures.keys()].sort((a, b) => a - b), cause } : undefined
  }

  const inTurn = pLimit(1)
  return {
    connect: () => sender.connect(),
    // One at a time, or librdkafka would batch them together, and one lane's bad record would fail another's good one.
    send: (records, topic) => inTurn(send, records, topic),
    async close() {
      if (client.isConnected()) await called((done) => client.disconnect(0, done))
    },
  }
}

function producerConfig(settings: KafkaSettings): Config {
  return {
    ...connectionConfig(settings),
    'compression.codec': settings.compression,
    // Nothing leaves before the flush, so a partition takes all of its records or none, and stays in order.
    'linger.ms': settings.requestTimeoutMs / 2,
    'batch.size': REQUEST_BYTES,
    'message.max.bytes': REQUEST_BYTES,
    'max.in.flight.requests.per.connection': 1,
  }
}

function topicConfig({ requestTimeoutMs }: KafkaSettings): Config {
  return {
    acks: -1,
    partitioner: 'murmur2_random',
    'request.timeout.ms': requestTimeoutMs,
    'message.timeout.ms': requestTimeoutMs,
  }
}
