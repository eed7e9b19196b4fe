// Many events as one message, in the bytes that a thread wrote them in. An output that takes such blocks needs no object for each event.
import { bytesOf, payloadOf } from '../text/payload.ts'
import { KEY_START, RANGE_COLUMNS, KEY_LENGTH as RECORD_KEY_LENGTH, type RecordBlock } from '../text/record-block.ts'
import type { EventBlock, Message } from './carrier.ts'

export type { EventBlock }

/** The columns of a block's `index`. A key's length is -1 if there is none. Positions count from the message's. */
export const [LENGTH, KEY_LENGTH, POSITION_DELTA, NTH, COLUMNS] = [0, 1, 2, 3, 4]

export const eventCount = ({ block }: Pick<Message, 'block'>): number => (block ? block.index.length / COLUMNS : 1)

/** A block of events that have nothing of their own but their number. */
export function numberedBlock(lengths: ArrayLike<number>): EventBlock {
  const index = new Int32Array(lengths.length * COLUMNS)
  for (let row = 0; row < lengths.length; row++) {
    index[row * COLUMNS + LENGTH] = lengths[row] as number
    index[row * COLUMNS + NTH] = row
  }
  return { index }
}

/** The events that a pass wrote, for all outputs, in order. */
interface Written {
  readonly outputs: ArrayLike<number>
  readonly lengths: ArrayLike<number>
  /** The row of the record that led to each. */
  readonly sources: ArrayLike<number>
}

/** The block of one output's events, named after their records, and with their records' keys if it `keepsKeys`. Their numbers leave out the events of the output `uncounted`. */
export function blockFor(
  output: number,
  { outputs, lengths, sources }: Written,
  records: RecordBlock,
  keepsKeys: boolean,
  uncounted = -1,
): EventBlock {
  const { bytes, ranges } = records.data
  const [index, firstPosition] = [new Int32Array(outputs.length * COLUMNS), records.positionAt(0)]
  let [end, nth, keyBytes, last] = [0, 0, 0, -1]
  for (let event = 0; event < outputs.length; event++) {
    const source = sources[event] as number
    if (outputs[event] === uncounted) continue
    nth = source === last ? nth + 1 : 0
    last = source
    if (outputs[event] !== output) continue
    const keyLength = ranges[source * RANGE_COLUMNS + RECORD_KEY_LENGTH] as number
    index[end + LENGTH] = lengths[event] as number
    index[end + KEY_LENGTH] = keyLength
    index[end + POSITION_DELTA] = records.positionAt(source) - firstPosition
    index[end + NTH] = nth
    end += COLUMNS
    if (keyLength > 0) keyBytes += keyLength
  }
  if (!keepsKeys) return { index: index.subarray(0, end) }

  const keys = Buffer.allocUnsafe(keyBytes)
  for (let [event, written] = [0, 0]; event < outputs.length; event++) {
    if (outputs[event] !== output) continue
    const at = (sources[event] as number) * RANGE_COLUMNS
    const start = ranges[at + KEY_START] as number
    for (let byte = start, last = start + (ranges[at + RECORD_KEY_LENGTH] as number); byte < last; byte++)
      keys[written++] = bytes[byte] as number
  }
  return { index: index.subarray(0, end), keys }
}

/** Cuts a block wherever `isFull` says so of the events since the last cut, given their number and bytes. */
export function cutBlock<M extends Message>(message: M, isFull: (count: number, bytes: number) => boolean): M[] {
  const { block } = message
  if (!block) return [message]
  const payload = bytesOf(message.payload)
  const { index, keys } = block
  const parts: M[] = []
  let [first, start, end, keysStart, keysEnd] = [0, 0, 0, 0, 0]
  for (let at = 0; at < index.length; at += COLUMNS) {
    end += (index[at + LENGTH] as number) + 1
    keysEnd += keys ? Math.max(index[at + KEY_LENGTH] as number, 0) : 0
    const next = at + COLUMNS
    if (
      next < index.length &&
      !isFull((next - first) / COLUMNS, end - start + keysEnd - keysStart + (index[next + LENGTH] as number))
    )
      continue
    const part = { index: index.subarray(first, next), keys: keys?.subarray(keysStart, keysEnd) }
    parts.push({ ...message, payload: payload.subarray(start, end - 1), block: part })
    ;[first, start, keysStart] = [next, end, keysEnd]
  }
  return parts
}

/** A message for each event. */
export function apart<M extends Message>(message: M): M[] {
  if (!message.block) return [message]
  return cutBlock(message, () => true).map((one) => {
    const { index, keys } = one.block as EventBlock
    const key = !keys ? one.key : (index[KEY_LENGTH] as number) < 0 ? undefined : payloadOf(bytesOf(keys))
    const [position, nth] = [one.position + (index[POSITION_DELTA] as number), index[NTH] as number]
    const lane = key === undefined ? one.lane : undefined
    return { ...one, payload: payloadOf(bytesOf(one.payload)), key, lane, position, nth, block: undefined }
  })
}
