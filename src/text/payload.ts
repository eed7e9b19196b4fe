import { isAscii, isUtf8 } from 'node:buffer'
import { declaredEncoding, decodeText } from './encoding.ts'

/** An event's bytes. They travel as a string whenever they are text in their input's encoding, which is much faster. */
export type Payload = string | Uint8Array

/** The length in which to move text in bulk. From 128 KiB on, V8 maps fresh pages for each string, and frees them late. */
export const ROOMY_TEXT_LENGTH = 120_000

/** One event's text in a stream, and the line on which it starts. */
export interface Frame {
  readonly payload: string
  readonly position: number
}

/** Cuts a stream of text into events. Call it without text at the end. */
export interface Framer {
  (text?: string): Frame[]
  /** Takes its place for a stream that is an Avro container file. */
  readonly cutContainer?: ContainerCutter
}

/** A record's position is its number, from 1. */
export type ContainerCutter = (
  head: Buffer,
  rest: AsyncIterator<Buffer>,
) => AsyncIterable<{ readonly payload: Payload; readonly position: number }>

/**
 * What is not text stays bytes, for the protocol to read or refuse. They are copied, since a view would take all of its
 * buffer along to another thread.
 */
export function payloadOf(bytes: Buffer, encoding?: string): Payload {
  if (encoding === undefined) {
    // XML that declares another encoding may be valid UTF-8 by chance.
    const isText = declaredEncoding(bytes) === undefined ? isUtf8(bytes) : isAscii(bytes)
    return isText ? bytes.toString() : new Uint8Array(bytes)
  }
  try {
    return decodeText(bytes, encoding)
  } catch {
    return new Uint8Array(bytes)
  }
}

/** Shares the memory of a payload that is bytes already. */
export function bytesOf(payload: Payload): Buffer {
  if (Buffer.isBuffer(payload)) return payload
  return typeof payload === 'string'
    ? Buffer.from(payload)
    : Buffer.from(payload.buffer, payload.byteOffset, payload.length)
}

/** A payload as JSON can hold it. */
export type PayloadJson = string | { readonly base64: string }

export function payloadToJson(payload: Payload): PayloadJson {
  return typeof payload === 'string' ? payload : { base64: Buffer.from(payload).toString('base64') }
}

export function payloadFromJson(json: PayloadJson): Payload {
  return typeof json === 'string' ? json : Buffer.from(json.base64, 'base64')
}

export const isPayloadJson = (json: unknown): json is PayloadJson =>
  typeof json === 'string' || typeof Object(json).base64 === 'string'
