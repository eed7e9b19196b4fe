// The text in which an outbox keeps a delivery. It is stored data, so its form may only grow.
import type { Message } from '../../carriers/carrier.ts'
import { bytesOf, type PayloadJson, payloadFromJson, payloadOf, payloadToJson } from '../../text/payload.ts'
import { createBlockReader } from '../thread/emitter.ts'
import type { Arrival, Delivery } from './effects.ts'

interface StoredMessage extends Omit<Message, 'payload' | 'key'> {
  readonly payload: PayloadJson
  readonly key: PayloadJson | undefined
  /** What a reply takes over from the record that led to its request. */
  readonly source: { readonly key: PayloadJson | undefined; readonly depth: number } | undefined
}

interface StoredDelivery extends Omit<Delivery, 'messages' | 'sources'> {
  readonly messages: readonly (readonly [output: string, messages: readonly StoredMessage[]])[]
}

/** An entry that delivers nothing. It says that the offsets were set by hand, and so tell nothing of the other entries. */
export const OFFSETS_SET = JSON.stringify({ messages: [], deadLetters: [], answered: [], offsetsSet: true })

/** Undefined if there is nothing to keep. */
export function encodeOutbox({ messages, sources, ...rest }: Delivery): string | undefined {
  function store(message: Message): StoredMessage {
    const source = sources.get(message)
    return {
      ...message,
      payload: payloadToJson(message.lines ? payloadOf(bytesOf(message.payload)) : message.payload),
      key: message.key && payloadToJson(message.key),
      source: source && { key: source.key && payloadToJson(source.key), depth: source.origin?.depth ?? 0 },
    }
  }
  const lists = [...messages].filter(([, list]) => list.length > 0)
  if (lists.length + rest.deadLetters.length + rest.answered.length === 0) return undefined
  const stored: StoredDelivery = { ...rest, messages: lists.map(([output, list]) => [output, list.map(store)]) }
  return JSON.stringify(stored)
}

export function decodeOutbox(text: string): Delivery {
  const { messages, ...rest }: StoredDelivery = JSON.parse(text)
  const sources = new Map<Message, Arrival>()
  function restore({ source, payload, key, ...others }: StoredMessage): Message {
    const message = { ...others, payload: payloadFromJson(payload), key: key && payloadFromJson(key) }
    if (!source) return message
    const root = { payload: null, position: message.position, key: source.key && payloadFromJson(source.key) }
    sources.set(message, {
      ...root,
      origin: { request: '', inherits: undefined, depth: source.depth, root, family: '' },
    })
    return message
  }
  return {
    ...rest,
    sources,
    messages: new Map(messages.map(([output, list]) => [output, list.map(restore).flatMap(apart)])),
  }
}

/** By the time that an outbox is read, its output may no longer be one that takes lines. */
function apart(message: Message): Message[] {
  if (!message.lines) return [message]
  const read = createBlockReader(bytesOf(message.payload))
  return message.lines.map((length, nth) => ({ ...message, nth, payload: read(length), lines: undefined }))
}
