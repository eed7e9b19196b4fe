// A batch crosses to a thread as one text and one run of bytes, since each value in a message has a cost of its own.
import type { Payload } from '../../text/payload.ts'

const NO_VALUE = -(2 ** 31)

export interface PackedPayloads {
  readonly text: string
  readonly bytes: Uint8Array
  /** For each payload: its length in `text`, the complement of its length in `bytes`, or `NO_VALUE`. */
  readonly lengths: Int32Array
}

export function pack(payloads: readonly (Payload | null)[]): PackedPayloads {
  const lengths = new Int32Array(payloads.length)
  const [texts, parts]: [string[], Uint8Array[]] = [[], []]
  let byteCount = 0
  for (let index = 0; index < payloads.length; index++) {
    const payload = payloads[index] as Payload | null
    if (payload === null) lengths[index] = NO_VALUE
    else if (typeof payload === 'string') {
      lengths[index] = payload.length
      texts.push(payload)
    } else {
      lengths[index] = ~payload.length
      byteCount += payload.length
      parts.push(payload)
    }
  }
  // `Buffer.concat` may give a view of Node's shared pool, and all of that would be sent.
  const bytes = new Uint8Array(byteCount)
  parts.reduce((offset, part) => {
    bytes.set(part, offset)
    return offset + part.length
  }, 0)
  return { text: texts.join(''), bytes, lengths }
}

/** Each payload is a view, and whatever outlives the pass with a part of one keeps the whole batch in memory. */
export function unpack({ text, bytes, lengths }: PackedPayloads): (Payload | null)[] {
  const payloads: (Payload | null)[] = []
  let [textEnd, bytesEnd] = [0, 0]
  for (const length of lengths) {
    if (length === NO_VALUE) payloads.push(null)
    else if (length >= 0) {
      payloads.push(text.slice(textEnd, textEnd + length))
      textEnd += length
    } else {
      payloads.push(bytes.subarray(bytesEnd, bytesEnd + ~length))
      bytesEnd += ~length
    }
  }
  return payloads
}
