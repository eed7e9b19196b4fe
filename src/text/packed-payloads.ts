// Many payloads as a few long texts and one run of bytes, since each value in a message between threads has a cost.
import { type Payload, ROOMY_TEXT_LENGTH } from './payload.ts'

const NO_VALUE = -(2 ** 31)

export interface PackedPayloads {
  /** No payload lies across two of them. */
  readonly texts: readonly string[]
  readonly bytes: Uint8Array
  /** For each payload: its length in `texts`, the complement of its length in `bytes`, or `NO_VALUE`. */
  readonly lengths: Int32Array
}

export function pack(payloads: readonly (Payload | null)[]): PackedPayloads {
  const lengths = new Int32Array(payloads.length)
  const [texts, run, parts]: [string[], string[], Uint8Array[]] = [[], [], []]
  let runLength = 0
  for (let index = 0; index < payloads.length; index++) {
    const payload = payloads[index] as Payload | null
    if (payload === null) lengths[index] = NO_VALUE
    else if (typeof payload === 'string') {
      lengths[index] = payload.length
      if (runLength > 0 && runLength + payload.length > ROOMY_TEXT_LENGTH) {
        texts.push(run.splice(0).join(''))
        runLength = 0
      }
      runLength += payload.length
      run.push(payload)
    } else {
      lengths[index] = ~payload.length
      parts.push(payload)
    }
  }
  return { texts: [...texts, run.join('')], bytes: Buffer.concat(parts), lengths }
}

/** Each payload is a view, and whatever outlives the pass with a part of one keeps its neighbours in memory. */
export function unpack({ texts, bytes, lengths }: PackedPayloads): (Payload | null)[] {
  const payloads: (Payload | null)[] = []
  let [text, textsBegun, textEnd, bytesEnd] = ['', 0, 0, 0]
  for (const length of lengths) {
    if (length === NO_VALUE) payloads.push(null)
    else if (length >= 0) {
      if (textEnd + length > text.length) [text, textEnd] = [texts[textsBegun++] as string, 0]
      payloads.push(text.slice(textEnd, textEnd + length))
      textEnd += length
    } else {
      payloads.push(bytes.subarray(bytesEnd, bytesEnd + ~length))
      bytesEnd += ~length
    }
  }
  return payloads
}
