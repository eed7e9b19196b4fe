// How messages go to a broker: as records, so many in each request.
import type { Payload } from '../../text/payload.ts'
import { type Message, messageId } from '../carrier.ts'
import type { OutgoingRecord } from './driver.ts'

const ID_HEADER = 'pdpa-id'

/** A broker takes 1 MB at a time by default, and a character can be three bytes. */
const REQUEST_LENGTH = 300_000
const RECORD_OVERHEAD = 40

const wire = (payload: Payload): string | Buffer => (typeof payload === 'string' ? payload : Buffer.from(payload))

export function toKafka(message: Message): OutgoingRecord {
  const { payload, key } = message
  return {
    key: key === undefined ? null : wire(key),
    value: wire(payload),
    headers: { ...message.headers, [ID_HEADER]: messageId(message) },
  }
}

export function lengthOf({ payload, headers }: Message): number {
  let length = payload.length + RECORD_OVERHEAD
  // A trace context can be many times as long as its event.
  for (const name in headers) length += name.length + (headers[name]?.length ?? 0)
  return length
}

/** A message that is longer than the limit has a request to itself. */
export function inRequests(messages: readonly Message[], limit = REQUEST_LENGTH): Message[][] {
  const requests: Message[][] = []
  let length = Number.POSITIVE_INFINITY
  for (const message of messages) {
    if (length + lengthOf(message) > limit) {
      requests.push([])
      length = 0
    }
    requests.at(-1)?.push(message)
    length += lengthOf(message)
  }
  return requests
}
