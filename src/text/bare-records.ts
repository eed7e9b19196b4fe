// A block's records as most passes need them: without headers, and each made only when its turn comes,
// so that none lives long enough for the garbage collector to move it.
import { ROOMY_TEXT_LENGTH } from './payload.ts'
import { KEY_START, RANGE_COLUMNS, type RecordBlock, type TextRecord, VALUE_START } from './record-block.ts'

/** From this length on, a text is quicker to check and to make by a native call of its own. */
const LONG_TEXT = 1024

/** Texts are parts of a longer one, which saves a native call for each. One that outlives the pass keeps that in memory. */
export function* bareRecords(
  block: RecordBlock,
  {
    asBytes,
    withKeys,
    withTimes,
  }: { readonly asBytes: boolean; readonly withKeys: boolean; readonly withTimes?: boolean | undefined },
): Generator<TextRecord> {
  const texts = new AsciiTexts(block)
  const isUtf8 = block.data.encoding === undefined
  for (let row = 0; row < block.length; row++) {
    const key = withKeys ? (texts.at(row, KEY_START) ?? block.keyAt(row)) : undefined
    const payload = asBytes ? block.valueAt(row) : isUtf8 ? texts.at(row, VALUE_START) : undefined
    const timestamp = withTimes ? block.timestampAt(row) : undefined
    yield { payload: payload ?? block.payloadAt(row), position: block.positionAt(row), key, timestamp }
  }
}

/** Reads keys and values in the order in which they lie. */
class AsciiTexts {
  readonly #ranges: Int32Array
  readonly #bytes: Buffer
  readonly #view: DataView
  /** A stretch of the bytes as Latin-1, and where it starts. */
  #stretch = ''
  #offset = 0

  constructor({ data: { bytes, ranges } }: RecordBlock) {
    this.#ranges = ranges
    this.#bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  }

  /** Undefined for what is null, long or not ASCII. */
  at(row: number, column: number): string | undefined {
    const start = this.#ranges[row * RANGE_COLUMNS + column] as number
    const length = this.#ranges[row * RANGE_COLUMNS + column + 1] as number
    if (length < 0 || length >= LONG_TEXT || !isAscii(this.#view, start, start + length)) return undefined
    if (start + length > this.#offset + this.#stretch.length) {
      this.#offset = start
      this.#stretch = this.#bytes.toString('latin1', start, start + ROOMY_TEXT_LENGTH)
    }
    return this.#stretch.slice(start - this.#offset, start - this.#offset + length)
  }
}

function isAscii(view: DataView, start: number, end: number): boolean {
  let bits = 0
  let at = start
  for (; at + 4 <= end; at += 4) bits |= view.getInt32(at, true)
  for (; at < end; at++) bits |= view.getUint8(at)
  return (bits & 0x80808080) === 0
}
