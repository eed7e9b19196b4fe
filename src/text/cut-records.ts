// A stream is cut into records first and decoded afterwards, so that a byte which is not text costs only its record.
import { isAscii } from 'node:buffer'
import { encodingNamed, markedEncoding } from './encoding.ts'
import { type Framer, type Payload, payloadOf } from './payload.ts'

export interface CutRecord {
  readonly payload: Payload
  readonly position: number
}

/** Call it without a chunk at the end. */
export type RecordCutter = (chunk?: Buffer) => CutRecord[]

/** `head` is the start of the stream, and is given again as part of the chunks. */
export function createRecordCutter(frame: Framer, head: Buffer, given: string | undefined): RecordCutter {
  const marked = markedEncoding(head)
  const encoding = marked ?? (given && encodingNamed(given))
  // A framer knows only the line feed, and old Macs end their lines with a carriage return alone.
  const byLines: Framer = (text) => frame(text?.includes('\r') ? text.replace(/\r(?=[^\r\n])/g, '\n') : text)
  const cut = encoding?.startsWith('utf-16') ? cutByPairs(byLines, encoding) : cutByBytes(byLines, encoding)
  let markLength = marked === undefined ? 0 : marked === 'utf-8' ? 3 : 2
  return (chunk) => {
    const rest = chunk?.subarray(markLength)
    markLength = 0
    return cut(rest)
  }
}

/** The characters of two bytes, in the encodings where the second may be that of a backslash or a bracket. */
const PAIRS = new Map([
  ['shift_jis', /[\x81-\x9f\xe0-\xfc](?:[\x40-\xfe]|$)/g],
  ...['gbk', 'gb18030', 'big5'].map((name) => [name, /[\x81-\xfe](?:[\x40-\xfe]|$)/g] as const),
])

/** Moves each pair's second byte up by 256, so that a framer takes it for a letter. Latin-1 drops that again. */
function hidingSecondBytes(frame: Framer, pairs: RegExp): Framer {
  let held = ''
  return (chunk) => {
    if (chunk === undefined) return [...frame(held), ...frame()]
    const text = held + chunk
    held = ''
    return frame(
      text.replace(pairs, (pair) => {
        if (pair.length === 2) return pair.charAt(0) + String.fromCharCode(pair.charCodeAt(1) + 256)
        held = pair
        return ''
      }),
    )
  }
}

/** The framer sees each byte as one character, which is enough for it since our formats are punctuated in ASCII. */
function cutByBytes(given: Framer, encoding: string | undefined): RecordCutter {
  const pairs = PAIRS.get(encoding ?? '')
  const frame = pairs ? hidingSecondBytes(given, pairs) : given
  let isText = encoding === undefined || encoding === 'utf-8'
  return (chunk) => {
    isText &&= chunk === undefined || isAscii(chunk)
    const frames = frame(chunk?.toString('latin1'))
    if (isText) return frames
    return frames.map(({ payload, position }) => ({
      payload: payloadOf(Buffer.from(payload, 'latin1'), encoding),
      position,
    }))
  }
}

/** The framer sees UTF-16's own units, and a record with half a character is left as bytes. */
function cutByPairs(frame: Framer, encoding: string): RecordCutter {
  let odd: Buffer = Buffer.alloc(0)
  return (chunk) => {
    const bytes = Buffer.concat([odd, chunk ?? Buffer.alloc(0)])
    const pairs = bytes.subarray(0, bytes.length & ~1)
    odd = bytes.subarray(pairs.length)
    const text = (encoding === 'utf-16be' ? pairs.swap16() : pairs).toString('utf16le')
    const frames = chunk ? frame(text) : [...frame(odd.length > 0 ? '\uD800' : ''), ...frame()]
    return frames.map(({ payload, position }) => ({
      payload: /\p{Surrogate}/u.test(payload) ? new Uint8Array(Buffer.from(`\uFEFF${payload}`, 'utf16le')) : payload,
      position,
    }))
  }
}
