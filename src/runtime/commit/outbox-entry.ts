// The text in which an outbox keeps effects. It is stored data, so its form may only grow.
import {
  bytesOf,
  type Payload,
  type PayloadJson,
  payloadFromJson,
  payloadOf,
  payloadToJson,
} from '../../text/payload.ts'
import { createBlockReader } from '../thread/emitter.ts'
import type { Arrival, Effects, Outgoing } from './effects.ts'

/** The same, with its bytes as JSON can hold them. */
type Stored<T> = T extends Uint8Array
  ? Exclude<PayloadJson, string>
  : T extends object
    ? { readonly [Name in keyof T]: Stored<T[Name]> }
    : T

/** An entry that delivers nothing. It says that the offsets were set by hand, and so tell nothing of the other entries. */
export const OFFSETS_SET = JSON.stringify({ messages: [], deadLetters: [], answered: [], offsetsSet: true })

const stored = (key: Payload | undefined): PayloadJson | undefined => key && payloadToJson(key)
const restored = (key: PayloadJson | undefined): Payload | undefined => key && payloadFromJson(key)

/** Empty if there is nothing to keep. */
export function encodeEntry({ messages, deadLetters, redriven, answered }: Effects): string {
  if (messages.length + deadLetters.length + answered.length === 0 && !redriven?.length) return ''
  const storeMessage = (message: Outgoing): Stored<Outgoing> => ({
    ...message,
    payload: payloadToJson(message.lines ? payloadOf(bytesOf(message.payload)) : message.payload),
    key: stored(message.key),
    source: message.source && { key: stored(message.source.key), depth: message.source.depth },
  })
  const storeRecord = (record: Arrival): Stored<Arrival> => ({
    ...record,
    payload: record.payload && payloadToJson(record.payload),
    key: stored(record.key),
  })
  return JSON.stringify({
    messages: messages.map(([output, list]) => [output, list.map(storeMessage)]),
    deadLetters,
    redriven: redriven?.map(({ input, records }) => ({ input, records: records.map(storeRecord) })),
    answered,
  } satisfies Stored<Effects>)
}

export function decodeEntry(text: string): Effects {
  const { messages, deadLetters, redriven, answered }: Stored<Effects> = JSON.parse(text)
  const restoreMessage = ({ payload, key, source, ...rest }: Stored<Outgoing>): Outgoing => ({
    ...rest,
    payload: payloadFromJson(payload),
    key: restored(key),
    source: source && { key: restored(source.key), depth: source.depth },
  })
  const restoreRecord = ({ payload, key, answer: _, ...rest }: Stored<Arrival>): Arrival => ({
    ...rest,
    payload: payload && payloadFromJson(payload),
    key: restored(key),
  })
  return {
    messages: messages.map(([output, list]) => [output, list.map(restoreMessage).flatMap(apart)]),
    deadLetters,
    redriven: redriven?.map(({ input, records }) => ({ input, records: records.map(restoreRecord) })),
    answered,
  }
}

/** By the time that an outbox is read, its output may no longer be one that takes lines. */
function apart(message: Outgoing): Outgoing[] {
  if (!message.lines) return [message]
  const read = createBlockReader(bytesOf(message.payload))
  return message.lines.map((length, nth) => ({ ...message, nth, payload: read(length), lines: undefined }))
}
