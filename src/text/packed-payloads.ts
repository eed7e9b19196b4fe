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

/**
 * Returns the function that gives the payloads in turn, so that none is made before it is needed. Each is a view, and
 * whatever outlives the pass with a part of one keeps its neighbours in memory.
 */
export function unpack({ texts, bytes, lengths }: PackedPayloads): () => Payload | null {
  let [text, textsBegun, textEnd, bytesEnd, row] = ['', 0, 0, 0, 0]
  return () => {
    const length = lengths[row++] as number
    if (length === NO_VALUE) return null
    if (length < 0) {
      bytesEnd += ~length
      return bytes.subarray(bytesEnd - ~length, bytesEnd)
    }
    if (textEnd + length > text.length) [text, textEnd] = [texts[textsBegun++] as string, 0]
    textEnd += length
    return text.slice(textEnd - length, textEnd)
  }
}
