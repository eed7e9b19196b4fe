// A record's headers as text that JSON can hold, with nothing lost of what Kafka allows in them.
import { isUtf8 } from 'node:buffer'

/** A list, for a header that is repeated or has no value. */
export type HeaderValue = string | readonly (string | null)[]
export type RecordHeaders = Readonly<Record<string, HeaderValue>>

/** No UTF-8 text holds half a surrogate pair, so these are free to stand for the bytes from 0x80 up. */
const ESCAPE = 0xdc00
const ESCAPED = /([\udc80-\udcff])/u

/** A value that is not UTF-8 has each byte from 0x80 up as a lone surrogate, as in Python's `surrogateescape`. */
function headerText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString()
  return bytes.toString('latin1').replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(ESCAPE + byte.charCodeAt(0)))
}

export function headerBytes(text: string): Buffer {
  const parts = text.split(ESCAPED)
  return Buffer.concat(parts.map((part, at) => (at % 2 ? Buffer.of(part.charCodeAt(0) - ESCAPE) : Buffer.from(part))))
}

/** Of a repeated header, the last counts, as in Kafka's own client. */
export const lastValue = (value: HeaderValue): string => (typeof value === 'string' ? value : (value.at(-1) ?? ''))

export const valuesOf = (value: HeaderValue): readonly (string | null)[] =>
  typeof value === 'string' ? [value] : value

export function collectHeaders(entries: Iterable<readonly [name: string, value: Buffer | null]>): RecordHeaders {
  const lists = new Map<string, (string | null)[]>()
  for (const [name, bytes] of entries) {
    const text = bytes && headerText(bytes)
    if (!lists.get(name)?.push(text)) lists.set(name, [text])
  }
  return Object.fromEntries(Array.from(lists, ([name, list]) => [name, list.length > 1 ? list : (list[0] ?? list)]))
}

/** The headers as logic sees them. */
export function lastValues(headers: RecordHeaders | undefined): Readonly<Record<string, string>> | undefined {
  return headers && Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, lastValue(value)]))
}

/** Logic sees only a header's last value. If it passes that on under the same name, all of them go. */
export function withAllValues(own: Readonly<Record<string, string>>, ofInput: RecordHeaders = {}): RecordHeaders {
  const restore = (name: string, text: string): HeaderValue => {
    const original = Object.hasOwn(ofInput, name) ? ofInput[name] : undefined
    return original !== undefined && lastValue(original) === text ? original : text
  }
  return Object.fromEntries(Object.entries(own).map(([name, text]) => [name, restore(name, text)]))
}

export function headersLength(headers: RecordHeaders | undefined): number {
  let length = 0
  for (const name in headers)
    for (const value of valuesOf(headers[name] as HeaderValue)) length += name.length + (value?.length ?? 0) + 2
  return length
}
