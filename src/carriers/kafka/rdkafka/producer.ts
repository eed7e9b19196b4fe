import { messageOf } from '../../../errors/errors.ts'
import type { Log } from '../../../ops/log.ts'
import type { OutgoingRecord, RecordProducer, Rejection } from '../driver.ts'
import type { KafkaSettings } from '../settings.ts'
import { configured, connectionConfig, connector } from './connection.ts'
import { type Config, called, loadLibrary, type NativeProducer } from './library.ts'

/** A flush holds one of Node's four I/O threads, so it lets others have a turn. */
const FLUSH_MS = 50
/** What a broker reads at most by default. Below that, its limit for the topic decides. */
const REQUEST_BYTES = 100_000_000
/** node-rdkafka's delivery reports have a text, but no code. */
const REJECTION = /message size too large|larger than configured server segment|validate record|record in the batch/i

/** node-rdkafka sends null, which deletes a key, for an empty buffer that has no memory behind it. */
const EMPTY = Buffer.alloc(1).subarray(0, 0)

function bytes(data: string | Buffer): Buffer {
  if (data.length === 0) return EMPTY
  return typeof data === 'string' ? Buffer.from(data) : data
}

function headerList(headers: OutgoingRecord['headers']): Record<string, string>[] {
  return Object.entries(headers).map(([name, text]) => ({ [name]: text }))
}

export const isRejection = (error: unknown): boolean => REJECTION.test(messageOf(error))

interface Sender {
  readonly client: NativeProducer
  connect(topic?: string): Promise<void>
  /** One call at a time. Resolves with the error of each record that failed, by its index. */
  send(topic: string, records: readonly OutgoingRecord[], closed: () => boolean): Promise<Map<number, unknown>>
}

export function createSender(settings: KafkaSettings, log: Log, more: Config = {}): Sender {
  const failures = new Map<number, unknown>()
  let unreported = 0
  function report(error: Error | null, { opaque }: { opaque: number }): void {
    if (error) failures.set(opaque, error)
    unreported--
  }
  const config = { ...producerConfig(settings), ...more, dr_cb: report }
  const client = configured(() => new (loadLibrary().Producer)(config, topicConfig(settings)))

  const send: Sender['send'] = async (topic, records, closed) => {
    failures.clear()
    for (const [index, { key, value, headers }] of records.entries()) {
      const [keyBytes, list] = [key === null ? null : bytes(key), headerList(headers)]
      try {
        client.produce(topic, null, bytes(value), keyBytes, Date.now(), index, list)
        unreported++
      } catch (error) {
        failures.set(index, error)
      }
    }
    while (unreported > 0) {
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

  async function send(records: readonly OutgoingRecord[]): Promise<Rejection | undefined> {
    const failures = await sender.send(settings.producerTopic, records, () => !client.isConnected())
    for (const error of failures.values()) if (!isRejection(error)) throw error
    const [cause] = failures.values()
    return failures.size > 0 ? { indexes: [...failures.keys()].sort((a, b) => a - b), cause } : undefined
  }

  let last: Promise<unknown> = Promise.resolve()
  return {
    connect: () => sender.connect(),
    // One at a time, or librdkafka would batch them together, and one lane's bad record would fail another's good one.
    send(records) {
      const sending = last.then(() => send(records))
      last = sending.catch(() => undefined)
      return sending
    },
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
