// What must be sent for a committed batch.

import { createHash } from 'node:crypto'
import { type InputRecord, type Message, messageId } from '../../carriers/carrier.ts'
import { withTraceContext } from '../../carriers/trace-context.ts'
import { type HeaderValue, withAllValues } from '../../text/headers.ts'
import { bytesOf, type Payload, type PayloadJson, payloadToJson } from '../../text/payload.ts'
import {
  type KeptHeaders,
  type KeptNames,
  type KeptProperties,
  keptHeaders,
  keptProperties,
} from '../dead-letters/withholding.ts'
import { createBlockReader } from '../thread/emitter.ts'
import type { Inheritance, Pass, Rejection } from '../thread/job.ts'

/** An event that could not be handled, with all that is needed to understand it and to send it again. */
export interface DeadLetter extends KeptHeaders<HeaderValue>, KeptProperties {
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
}

/** A record from an input, or one that came back for a message of ours: a reply, or the news of a failure. */
export interface Arrival extends InputRecord {
  readonly origin?: {
    /** The id of that message. */
    readonly request: string
    readonly inherits: Inheritance | undefined
    /** How many requests lie between this record and the input's. */
    readonly depth: number
    /** The input's record, or a stand-in for it if the message was left in an outbox. */
    readonly root: InputRecord
    /** The operation that committed the input's record. */
    readonly family: string
  }
}

export interface Delivery {
  /** By the name of the output. */
  readonly messages: ReadonlyMap<string, readonly Message[]>
  readonly deadLetters: readonly DeadLetter[]
  /** The ids of the requests whose replies led to this. They must not be made again. */
  readonly answered: readonly string[]
  /** The family of those replies. */
  readonly family: string | undefined
  /** The offset that acknowledges the input's records. Replies have none. */
  readonly next: number | undefined
  /** The record that led to each message of a traced output. */
  readonly sources: ReadonlyMap<Message, Arrival>
}

export interface OutputKeying {
  readonly name: string
  readonly key: 'handler' | 'input' | 'field'
  /** True if a message to it may come back, or answer someone, so that its record must be known. */
  readonly traced?: boolean
  /** True if a rehearsal sends it nothing. */
  readonly withheld?: boolean
  /** Added to each message's own. */
  readonly headers?: Readonly<Record<string, string>> | undefined
  /** As its carrier says. */
  readonly takesLines?: boolean | undefined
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
  readonly kept?: KeptNames | undefined
}

/** Numbers the messages of each position. Several events on one line of a file are records with the same position. */
function createNumbering(): (record: Arrival) => number {
  let last: Arrival | undefined
  let nth = 0
  return (record) => {
    nth = record.position === last?.position && record.origin === last.origin ? nth + 1 : 0
    last = record
    return nth
  }
}

/** A file's events stay in the one block that they came in. */
export function assemble(pass: Pass, records: readonly Arrival[], route: Route, operation: string): Delivery {
  const { blocks, outputs, lengths, sources, executionIds, extras } = pass.emitted
  const lists = route.outputs.map((): Message[] => [])
  const lineLengths = route.outputs.map((): number[] => [])
  const readers = route.outputs.map(({ withheld, takesLines, traced }, index) => {
    const block = blocks[index]
    return !block || withheld || (takesLines && !traced) ? undefined : createBlockReader(block)
  })
  const traced = new Map<Message, Arrival>()
  const originOf = ({ origin }: Arrival): string => {
    // Several replies of one batch can have the same position.
    if (origin) return createHash('sha256').update(origin.request).digest('hex').slice(0, operation.length)
    return route.idPrefix ?? operation
  }
  const [numberMessage, numberLetter] = [createNumbering(), createNumbering()]

  for (let index = 0; index < outputs.length; index++) {
    const target = outputs[index] as number
    const [output, read] = [route.outputs[target] as OutputKeying, readers[target]]
    if (!read) {
      if (!output.withheld) lineLengths[target]?.push(lengths[index] as number)
      continue
    }
    const record = records[sources[index] as number] as Arrival
    const extra = extras.get(index)
    const key = keyOf(output, extra?.key, record)
    const own = extra?.headers && withAllValues(extra.headers, record.headers)
    const message: Message = {
      origin: originOf(record),
      nth: numberMessage(record),
      payload: read(lengths[index] as number),
      key,
      lane: key === undefined ? route.lane : undefined,
      headers: withTraceContext(output.headers ? { ...own, ...output.headers } : own, record.headers),
      executionId: executionIds[index] as number,
      properties: extra?.properties,
      position: record.position,
    }
    lists[target]?.push(message)
    if (output.traced) traced.set(message, record)
  }

  for (const [target, lines] of lineLengths.entries())
    if (lines.length > 0) lists[target]?.push(asOneMessage(blocks[target] as Uint8Array, lines, operation))

  const deadLetters = pass.rejections.map((rejection) => {
    const record = records[rejection.source] as Arrival
    const { stage, cause, payload = record.payload } = rejection
    const id = messageId({ origin: `${originOf(record)}-dead`, position: record.position, nth: numberLetter(record) })
    return deadLetter(route, { ...record, payload }, { id, stage, cause })
  })
  return {
    messages: new Map(route.outputs.map(({ name }, index) => [name, lists[index] ?? []])),
    deadLetters,
    answered: records[0]?.origin ? records.flatMap(({ origin }) => origin?.request ?? []) : [],
    family: records[0]?.origin?.family,
    next: records[0]?.origin ? undefined : (records.at(-1)?.position ?? 0) + 1,
    sources: traced,
  }
}

function keyOf(output: OutputKeying, chosen: string | undefined, { key }: Arrival): Payload | undefined {
  if (chosen === undefined) return output.key === 'handler' ? output.name : output.key === 'input' ? key : undefined
  // Logic sees a key that is not text in Base64. If it passes that on, it means the bytes.
  return typeof key === 'object' && chosen === bytesOf(key).toString('base64') ? key : chosen
}

function asOneMessage(block: Uint8Array, lines: readonly number[], origin: string): Message {
  const unused = { nth: 0, key: undefined, headers: undefined, executionId: 0, properties: undefined, position: 0 }
  return { ...unused, origin, payload: block.subarray(0, -1), lines }
}

export function deadLetter(
  { policy, input, lane, kept }: Route,
  { position, payload, key, headers, properties }: InputRecord & Pick<DeadLetter, 'properties'>,
  { id, ...why }: Pick<DeadLetter, 'id' | 'stage' | 'cause' | 'output'>,
): DeadLetter {
  const content = { payload: payload === null ? null : payloadToJson(payload), key: key && payloadToJson(key) }
  return {
    id,
    time: new Date().toISOString(),
    policy,
    input,
    lane,
    position,
    ...why,
    ...content,
    ...keptHeaders(headers, kept),
    ...keptProperties(properties, kept),
  }
}
