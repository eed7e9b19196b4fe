import type { Log } from '../../ops/log.ts'
import { within } from '../../ops/waiting.ts'
import type { Payload } from '../../text/payload.ts'
import { type Message, messageId, type OutputCarrier, type Refusal } from '../carrier.ts'
import { createClient, explain } from './client.ts'
import type { Driver, OutgoingRecord } from './driver.ts'
import type { KafkaSettings } from './settings.ts'

export const ID_HEADER = 'pdpa-id'

const PROBE_TIMEOUT_MS = 2000
/** A broker takes 1 MB at a time by default, and a character can be three bytes. */
const REQUEST_LENGTH = 300_000
const RECORD_OVERHEAD = 40

const wire = (payload: Payload): string | Buffer => (typeof payload === 'string' ? payload : Buffer.from(payload))

function toKafka(message: Message): OutgoingRecord {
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

export function openKafkaOutput(driver: Driver, settings: KafkaSettings, log: Log): OutputCarrier {
  const producer = driver.createProducer(settings, log)
  const admin = createClient(settings, log).admin({ retry: { retries: 0 } })
  const probe = (): Promise<unknown> => admin.connect().then(admin.describeCluster)

  let connecting: Promise<void> | undefined
  function connect(): Promise<void> {
    // The probe fails at once and says why, where librdkafka would wait for its timeout.
    connecting ??= probe()
      .then(producer.connect)
      .catch((error) => {
        connecting = undefined
        throw error
      })
    return connecting
  }

  /** Halves what is rejected until the records that are to blame stand alone. */
  async function sendRequest(messages: readonly Message[]): Promise<Refusal[]> {
    const rejection = messages.length > 0 && (await producer.send(messages.map(toKafka)))
    if (!rejection) return []
    if (messages.length === 1)
      return messages.map((message) => ({ message, cause: explain(settings, rejection.cause) }))
    const rejected = rejection.indexes.flatMap((index) => messages[index] ?? [])
    const half = rejected.length >> 1
    return [...(await sendRequest(rejected.slice(0, half))), ...(await sendRequest(rejected.slice(half)))]
  }

  return {
    async send(messages) {
      try {
        await connect()
        const refusals: Refusal[] = []
        for (const request of inRequests(messages)) refusals.push(...(await sendRequest(request)))
        return refusals
      } catch (cause) {
        connecting = undefined
        throw new Error(explain(settings, cause), { cause })
      }
    },
    problem: () => within(PROBE_TIMEOUT_MS, connect().then(probe)).then(noop, (error) => explain(settings, error)),
    close: () => within(PROBE_TIMEOUT_MS, Promise.all([producer.close(), admin.disconnect()])).then(noop, noop),
  }
}

function noop(): undefined {}
