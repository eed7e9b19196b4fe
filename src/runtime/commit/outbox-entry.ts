// The text in which an outbox keeps effects: a line of JSON, and then the contents of its blocks, which are too long to
// be worth escaping. It is stored data, so its form may only grow.
import { isUtf8 } from 'node:buffer'
import { apart, numberedBlock } from '../../carriers/event-block.ts'
import { bytesOf, type Payload, type PayloadJson, payloadFromJson, payloadToJson } from '../../text/payload.ts'
import type { Arrival, Effects, Outgoing } from './effects.ts'

/** The same, with its bytes as JSON can hold them. */
type Stored<T> = T extends Uint8Array
  ? Exclude<PayloadJson, string>
  : T extends object
    ? { readonly [Name in keyof T]: Stored<T[Name]> }
    : T

/** Where bytes lie behind the line of JSON, and whether they are in Base64 there. */
type Attached = readonly [start: number, end: number, base64: boolean]

interface StoredMessage extends Stored<Omit<Outgoing, 'payload' | 'block'>> {
  readonly payload?: PayloadJson | undefined
  /** A block has this in place of a payload. The numbers of its index are little-endian. */
  readonly block?:
    | { readonly events: Attached; readonly index: Attached; readonly keys: Attached | undefined }
    | undefined
  /** Entries of release 0.1.0 give a file's block as a payload with these lengths. */
  readonly lines?: readonly number[]
}

type StoredRecord = Stored<Omit<Arrival, 'replyTo'>>

interface StoredEntry extends Pick<Effects, 'deadLetters' | 'answered' | 'tick'> {
  readonly messages: readonly (readonly [output: string, messages: readonly StoredMessage[]])[]
  readonly redriven?: readonly { readonly input: string; readonly records: readonly StoredRecord[] }[] | undefined
}

/** An entry that delivers nothing. It says that the offsets were set by hand, and so tell nothing of the other entries. */
export const OFFSETS_SET = JSON.stringify({ messages: [], deadLetters: [], answered: [], offsetsSet: true })

const stored = (bytes: Payload | undefined): PayloadJson | undefined => bytes && payloadToJson(bytes)
const restored = (json: PayloadJson | undefined): Payload | undefined => json && payloadFromJson(json)

/** Empty if there is nothing to keep. */
export function encodeEntry({ messages, deadLetters, redriven, answered, tick }: Effects): string | Buffer {
  if (messages.length + deadLetters.length + answered.length === 0 && !redriven?.length) return ''
  const attachments: Buffer[] = []
  let end = 0
  function attach({ buffer, byteOffset, byteLength }: ArrayBufferView): Attached {
    const bytes = Buffer.from(buffer, byteOffset, byteLength)
    const text = isUtf8(bytes) ? bytes : Buffer.from(bytes.toString('base64'), 'latin1')
    attachments.push(text)
    end += text.length
    return [end - text.length, end, text !== bytes]
  }
  const storeMessage = ({ payload, key, source, block, ...rest }: Outgoing): StoredMessage => ({
    ...rest,
    payload: block ? undefined : stored(payload),
    block: block && {
      events: attach(bytesOf(payload)),
      index: attach(block.index),
      keys: block.keys && attach(block.keys),
    },
    key: stored(key),
    source: source && { ...source, key: stored(source.key) },
  })
  const storeRecord = (record: Arrival): StoredRecord => ({
    ...record,
    payload: record.payload && payloadToJson(record.payload),
    key: stored(record.key),
  })
  const line = JSON.stringify({
    messages: messages.map(([output, list]) => [output, list.map(storeMessage)]),
    deadLetters,
    redriven: redriven?.map(({ input, records }) => ({ input, records: Array.from(records, storeRecord) })),
    answered,
    tick,
  } satisfies StoredEntry)
  return attachments.length === 0 ? line : Buffer.concat([Buffer.from(`${line}\n`), ...attachments])
}

/** Blocks come apart, since by now their output may no longer be one that takes them. */
export function decodeEntry(text: string): Effects {
  const [line = ''] = text.split('\n', 1)
  const { messages, deadLetters, redriven, answered, tick }: StoredEntry = JSON.parse(line)
  const rest = Buffer.from(text.slice(line.length + 1))
  const bytes = ([start, end, base64]: Attached): Buffer =>
    base64 ? Buffer.from(rest.toString('latin1', start, end), 'base64') : rest.subarray(start, end)
  const restoreMessage = ({ payload, key, source, block, lines, ...rest }: StoredMessage): Outgoing => ({
    ...rest,
    payload: block ? bytes(block.events) : (restored(payload) ?? ''),
    block: block
      ? {
          index: new Int32Array(new Uint8Array(bytes(block.index)).buffer),
          keys: block.keys === undefined ? undefined : bytes(block.keys),
        }
      : lines && numberedBlock(lines),
    key: restored(key),
    source: source && { ...source, key: restored(source.key) },
  })
  const restoreRecord = ({ payload, key, answer: _, ...rest }: StoredRecord): Arrival => ({
    ...rest,
    payload: payload && payloadFromJson(payload),
    key: restored(key),
  })
  return {
    messages: messages.map(([output, list]) => [output, list.map(restoreMessage).flatMap(apart)]),
    deadLetters,
    redriven: redriven?.map(({ input, records }) => ({ input, records: records.map(restoreRecord) })),
    answered,
    tick,
  }
}
