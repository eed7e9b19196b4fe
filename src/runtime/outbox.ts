// The text in which an outbox keeps a delivery. It is stored data, so its form may only grow.
import type { Message } from '../carriers/carrier.ts'
import { type PayloadJson, payloadFromJson, payloadToJson } from '../text/payload.ts'
import type { Delivery } from './delivery.ts'

interface StoredMessage extends Omit<Message, 'payload' | 'key'> {
  readonly payload: PayloadJson
  readonly key: PayloadJson | undefined
}

interface StoredDelivery extends Omit<Delivery, 'messages'> {
  readonly messages: readonly (readonly [output: string, messages: readonly StoredMessage[]])[]
}

/** Undefined if there is nothing to keep. */
export function encodeOutbox({ messages, deadLetters, answered }: Delivery): string | undefined {
  const store = (message: Message): StoredMessage => ({
    ...message,
    payload: payloadToJson(message.payload),
    key: message.key && payloadToJson(message.key),
  })
  const lists = [...messages].filter(([, list]) => list.length > 0)
  if (lists.length + deadLetters.length + answered.length === 0) return undefined
  const stored: StoredDelivery = {
    messages: lists.map(([output, list]) => [output, list.map(store)]),
    deadLetters,
    answered,
  }
  return JSON.stringify(stored)
}

export function decodeOutbox(text: string): Delivery {
  const { messages, ...rest }: StoredDelivery = JSON.parse(text)
  const restore = (message: StoredMessage): Message => ({
    ...message,
    payload: payloadFromJson(message.payload),
    key: message.key && payloadFromJson(message.key),
  })
  return { ...rest, messages: new Map(messages.map(([output, list]) => [output, list.map(restore)])) }
}
