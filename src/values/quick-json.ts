// The `writeQuickly` of the types that most fields have.
import { type ByteWriter, literal } from '../text/byte-writer.ts'

const [TRUE, FALSE] = [literal('true'), literal('false')]

export function writeString(out: ByteWriter, value: unknown): boolean {
  if (typeof value !== 'string') return false
  out.quoted(value)
  return true
}

export function writeBoolean(out: ByteWriter, value: unknown): boolean {
  if (typeof value !== 'boolean') return false
  out.literal(value ? TRUE : FALSE)
  return true
}

export function writeInteger(out: ByteWriter, value: unknown): boolean {
  if (!Number.isSafeInteger(value)) return false
  out.integer(value as number)
  return true
}

/** Outside this range, Java writes an exponent. */
export function writeDouble(out: ByteWriter, value: unknown): boolean {
  return typeof value === 'number' && Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7 && out.shortDecimal(value)
}
