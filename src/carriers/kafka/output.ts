import kafkajs, { type Message as KafkaMessage } from 'kafkajs'
import { messageOf } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import { within } from '../../ops/waiting.ts'
import type { Payload } from '../../text/payload.ts'
import { type Message, messageId, type OutputCarrier, type Refusal } from '../carrier.ts'
import { BRIEF_RETRY, createClient } from './client.ts'
import type { KafkaSettings } from './settings.ts'

export const ID_HEADER = 'pdpa-id'

const PROBE_TIMEOUT_MS = 2000
/** A broker takes 1 MB at a time by default, and a character can be three bytes. */
const REQUEST_LENGTH = 300_000
const RECORD_OVERHEAD = 40
/** The broker refuses these records themselves, so sending them again would be of no use. */
const REFUSALS = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE', 'INVALID_RECORD']

const wire = (payload: Payload): string | Buffer => (typeof payload === 'string' ? payload : Buffer.from(payload))

function toKafka(message: Message): KafkaMessage {
  const { payload, key } = message
  return {
    key: key === undefined ? null : wire(key),
    value: wire(payload),
    headers: { ...message.headers, [ID_HEADER]: messageId(message) },
  }
}

function inRequests(messages: readonly Message[]): Message[][] {
  const requests: Message[][] = []
  let length = Number.POSITIVE_INFINITY
  for (const message of messages) {
    const weight = message.payload.length + RECORD_OVERHEAD
    if (length + weight > REQUEST_LENGTH) {
      requests.push([])
      length = 0
    }
    requests.at(-1)?.push(message)
    length += weight
  }
  return requests
}

function isRefusal(error: unknown): boolean {
  return (
    error instanceof Error && (('type' in error && REFUSALS.includes(String(error.type))) || isRefusal(error.cause))
  )
}

export function openKafkaOutput(settings: KafkaSettings, log: Log): OutputCarrier {
  const client = createClient(settings, log)
  // This partitioner hashes keys as Java's does.
  const producer = client.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner, retry: BRIEF_RETRY })
  const admin = client.admin({ retry: { retries: 0 } })
  const compression = settings.gzip ? kafkajs.CompressionTypes.GZIP : kafkajs.CompressionTypes.None
  const explain = (error: unknown): string => `Kafka at ${settings.brokers}: ${messageOf(error)}`

  async function sendRequest(messages: readonly Message[]): Promise<Refusal[]> {
    try {
      await producer.send({ topic: settings.producerTopic, acks: -1, compression, messages: messages.map(toKafka) })
      return []
    } catch (error) {
      if (!isRefusal(error)) throw error
      if (messages.length === 1) return messages.map((message) => ({ message, cause: explain(error) }))
      const half = messages.length >> 1
      return [...(await sendRequest(messages.slice(0, half))), ...(await sendRequest(messages.slice(half)))]
    }
  }

  let connecting: Promise<void> | undefined
  return {
    async send(messages) {
      try {
        connecting ??= producer.connect()
        await connecting
        const refusals: Refusal[] = []
        for (const request of inRequests(messages)) refusals.push(...(await sendRequest(request)))
        return refusals
      } catch (cause) {
        connecting = undefined
        throw new Error(explain(cause), { cause })
      }
    },
    problem: () => within(PROBE_TIMEOUT_MS, admin.connect().then(admin.describeCluster)).then(() => undefined, explain),
    close: () => within(PROBE_TIMEOUT_MS, Promise.all([producer.disconnect(), admin.disconnect()])).then(noop, noop),
  }
}

function noop(): void {}
