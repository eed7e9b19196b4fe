// How messages go to a broker: as records, so many in each request.
import { headerBytes, headersLength, type RecordHeaders } from '../../text/headers.ts'
import type { Payload } from '../../text/payload.ts'
import { type Message, messageId } from '../carrier.ts'
import { cutBlock, eventCount } from '../event-block.ts'
import { ID_HEADER, type Outgoing, type OutgoingRecord, type WireValue } from './driver.ts'
import { withIdInHeader } from './schema-header.ts'
import type { KafkaSettings } from './settings.ts'

/** A broker takes 1 MB at a time by default, and a character can be three bytes. */
const REQUEST_LENGTH = 300_000
const RECORD_OVERHEAD = 40
/** A block's length is in bytes, of which each record needs this many for its frame and its id. */
const EVENT_OVERHEAD = 75

const wire = (payload: Payload): string | Buffer => (typeof payload === 'string' ? payload : Buffer.from(payload))

const wireValue = (text: string | null): WireValue => (text === null || text.isWellFormed() ? text : headerBytes(text))

export function wireHeaders(headers: RecordHeaders = {}): OutgoingRecord['headers'] {
  const entries = Object.entries(headers)
  return Object.fromEntries(
    entries.map(([name, value]) => [name, typeof value === 'string' ? wireValue(value) : value.map(wireValue)]),
  )
}

/** Names that differ only in their last digit, as an input's partitions do, get numbers that follow each other. */
function spreadOf(lane: string): number {
  let hash = 0
  for (let at = 0; at < lane.length; at++) hash = (hash * 10 + lane.charCodeAt(at)) % (2 ** 31 - 1)
  return hash
}

export function recordsFor({ registry }: KafkaSettings, messages: readonly Message[]): Outgoing[] {
  return messages.map((message) => {
    if (message.block) return { events: message, value: null, spread: spreadOf(message.lane ?? '') }
    return registry?.idInHeader ? withIdInHeader(toKafka(message)) : toKafka(message)
  })
}

function toKafka(message: Message): OutgoingRecord {
  const { payload, key, headers, lane } = message
  return {
    key: key === undefined ? null : wire(key),
    value: wire(payload),
    headers: { ...(headers && wireHeaders(headers)), [ID_HEADER]: messageId(message) },
    spread: lane === undefined ? undefined : spreadOf(lane),
  }
}

/** In characters, for which a byte counts as a third. */
const blockLength = ({ key = '' }: Message, count: number, bytes: number): number =>
  (bytes + count * EVENT_OVERHEAD) / 3 + count * key.length

export function lengthOf(message: Message): number {
  const { payload, key, headers, block } = message
  if (block) return blockLength(message, eventCount(message), payload.length + (block.keys?.length ?? 0))
  // A trace context can be many times as long as its event.
  return payload.length + (key?.length ?? 0) + headersLength(headers) + RECORD_OVERHEAD
}

/** A message that is longer than the limit has a request to itself. */
export function inRequests(messages: readonly Message[], limit = REQUEST_LENGTH): Message[][] {
  const requests: Message[][] = []
  let length = Number.POSITIVE_INFINITY
  const isTooLong = (message: Message): boolean => message.block !== undefined && lengthOf(message) > limit
  const cut = (one: Message): Message[] => cutBlock(one, (count, bytes) => blockLength(one, count, bytes) > limit)
  for (const message of messages.some(isTooLong) ? messages.flatMap(cut) : messages) {
    if (length + lengthOf(message) > limit) {
      requests.push([])
      length = 0
    }
    requests.at(-1)?.push(message)
    length += lengthOf(message)
  }
  return requests
}
