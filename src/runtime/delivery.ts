// What must be sent for a committed batch, and the text in which an outbox keeps it.
import { type Answer, type InputRecord, type Message, messageId } from '../carriers/carrier.ts'
import { type Payload, type PayloadJson, payloadFromJson, payloadToJson } from '../text/payload.ts'
import type { Pass, Rejection } from './thread/job.ts'

/** An event that could not be handled, with all that is needed to understand it and to send it again. */
export interface DeadLetter {
  readonly id: string
  readonly time: string
  readonly policy: string
  readonly input: string
  readonly lane: string
  readonly position: number
  readonly stage: Rejection['stage'] | 'deliver'
  /** For the stage `deliver`, whose payload is the output event. */
  readonly output?: string | undefined
  readonly cause: string
  readonly payload: PayloadJson | null
  readonly key?: PayloadJson | undefined
  readonly headers?: Readonly<Record<string, string>> | undefined
}

export interface Delivery {
  /** By the name of the output. */
  readonly messages: ReadonlyMap<string, readonly Message[]>
  readonly deadLetters: readonly DeadLetter[]
}

export interface OutputKeying {
  readonly name: string
  readonly key: 'handler' | 'input' | 'field'
}

/** Where a lane's records come from, and where their events go. */
export interface Route {
  readonly policy: string
  readonly input: string
  readonly lane: string
  readonly outputs: readonly OutputKeying[]
  /** The output whose first event for a record answers it. */
  readonly peer: string | undefined
  /**
   * Set if a record can be run again with no commit to remember it by. Ids then come from this and the record's
   * position, so that they are the same the next time.
   */
  readonly idPrefix: string | undefined
}

export interface Assembled extends Delivery {
  /** For each record whose sender is waiting. */
  readonly answers: ReadonlyMap<InputRecord, Answer>
}

export function assemble(
  pass: Pass,
  records: readonly InputRecord[],
  route: Route,
  operation: string,
  firstId: number,
): Assembled {
  const { payloads, outputs, sources, executions, keys, properties } = pass.emitted
  const lists = route.outputs.map((): Message[] => [])
  const answers = new Map<InputRecord, Answer>()
  const origin = route.idPrefix ?? operation
  let nth = 0

  for (let index = 0; index < payloads.length; index++) {
    const [payload, outputIndex] = [payloads[index] as Payload, outputs[index] as number]
    const record = records[sources[index] as number] as InputRecord
    const output = route.outputs[outputIndex] as OutputKeying
    nth = index > 0 && sources[index - 1] === sources[index] ? nth + 1 : 0
    if (record.answer && output.name === route.peer && !answers.has(record)) {
      answers.set(record, { reply: payload })
      continue
    }
    lists[outputIndex]?.push({
      origin,
      nth,
      payload,
      key: output.key === 'handler' ? output.name : output.key === 'input' ? record.key : keys.get(index),
      headers: undefined,
      executionId: firstId + (executions[index] as number),
      properties: properties.get(index),
      position: record.position,
    })
  }

  const deadLetters = pass.rejections.map((rejection, index) => {
    const record = records[rejection.source] as InputRecord
    nth = index > 0 && pass.rejections[index - 1]?.source === rejection.source ? nth + 1 : 0
    const { stage, cause, payload = record.payload } = rejection
    const id = messageId({ origin: `${origin}-dead`, position: record.position, nth })
    return deadLetter(route, { ...record, payload }, { id, stage, cause })
  })

  const causes = new Map([...pass.rejections, ...pass.failures].map(({ source, cause }) => [source, cause]))
  records.forEach((record, index) => {
    if (!record.answer || answers.has(record)) return
    answers.set(record, { error: causes.get(index) ?? `no event reached the output "${route.peer}"` })
  })
  return { messages: new Map(route.outputs.map(({ name }, index) => [name, lists[index] ?? []])), deadLetters, answers }
}

export function deadLetter(
  { policy, input, lane }: Route,
  { position, payload, key, headers }: InputRecord,
  { id, ...why }: Pick<DeadLetter, 'id' | 'stage' | 'cause' | 'output'>,
): DeadLetter {
  const content = { payload: payload === null ? null : payloadToJson(payload), key: key && payloadToJson(key), headers }
  return { id, time: new Date().toISOString(), policy, input, lane, position, ...why, ...content }
}

type StoredMessage = Omit<Message, 'payload' | 'key'> & {
  readonly payload: PayloadJson
  readonly key: PayloadJson | undefined
}

interface StoredDelivery {
  readonly messages: readonly (readonly [output: string, messages: readonly StoredMessage[]])[]
  readonly deadLetters: readonly DeadLetter[]
}

/** Undefined if there is nothing to deliver. */
export function encodeOutbox({ messages, deadLetters }: Delivery): string | undefined {
  const store = (message: Message): StoredMessage => ({
    ...message,
    payload: payloadToJson(message.payload),
    key: message.key && payloadToJson(message.key),
  })
  const lists = [...messages].filter(([, list]) => list.length > 0)
  if (lists.length === 0 && deadLetters.length === 0) return undefined
  const stored: StoredDelivery = { messages: lists.map(([output, list]) => [output, list.map(store)]), deadLetters }
  return JSON.stringify(stored)
}

export function decodeOutbox(text: string): Delivery {
  const { messages, deadLetters }: StoredDelivery = JSON.parse(text)
  const restore = (message: StoredMessage): Message => ({
    ...message,
    payload: payloadFromJson(message.payload),
    key: message.key && payloadFromJson(message.key),
  })
  return { messages: new Map(messages.map(([output, list]) => [output, list.map(restore)])), deadLetters }
}
