import { asInteger, asItems, asText } from '../values/arguments.ts'
import { JavaException } from '../values/java-object.ts'
import { defineClass, type JavaClass } from './java-class.ts'

interface Charset {
  readonly name: string
  encode(text: string): Buffer
  decode(bytes: Buffer): string
}

const encodeOnly = (unmappable: RegExp) => (text: string) => Buffer.from(text.replace(unmappable, '?'), 'latin1')

const UTF_8: Charset = {
  name: 'UTF-8',
  encode: (text) => Buffer.from(text.replace(/\p{Surrogate}/gu, '?')),
  decode: (bytes) => bytes.toString(),
}
const ISO_8859_1: Charset = {
  name: 'ISO-8859-1',
  encode: encodeOnly(/[\u0100-\u{10ffff}]/gu),
  decode: (bytes) => bytes.toString('latin1'),
}
const US_ASCII: Charset = {
  name: 'US-ASCII',
  encode: encodeOnly(/\P{ASCII}/gu),
  decode: (bytes) => bytes.toString('latin1').replace(/\P{ASCII}/gu, '\ufffd'),
}
const CHARSETS = new Map(Object.entries({ UTF8: UTF_8, ISO88591: ISO_8859_1, USASCII: US_ASCII, ASCII: US_ASCII }))

function charsetOf(name: unknown = UTF_8.name): Charset {
  const charset = CHARSETS.get(asText(name).toUpperCase().replace(/[-_]/g, ''))
  if (charset) return charset
  throw new JavaException('java.io.UnsupportedEncodingException', `${name}; use UTF-8, ISO-8859-1 or US-ASCII`)
}

const byteArrays = new WeakSet<readonly unknown[]>()

export const isByteArray = (array: readonly unknown[]): boolean => byteArrays.has(array)

/** A `byte[]` is an array of signed numbers. */
export function toJavaBytes(bytes: Uint8Array): number[] {
  const array = [...new Int8Array(bytes)]
  byteArrays.add(array)
  return array
}

export const asBytes = (bytes: unknown): Buffer => Buffer.from(asItems(bytes).map(asInteger))

export const encodeText = (text: string, charset?: unknown): number[] => toJavaBytes(charsetOf(charset).encode(text))
export const decodeText = (bytes: unknown, charset?: unknown): string => charsetOf(charset).decode(asBytes(bytes))

function javaCharset({ name }: Charset): object {
  return Object.freeze({ name: () => name, toString: () => name, toJSON: () => name })
}

export const CHARSET_CLASSES: readonly JavaClass[] = [
  defineClass('java.nio.charset.StandardCharsets', {
    statics: { UTF_8: javaCharset(UTF_8), ISO_8859_1: javaCharset(ISO_8859_1), US_ASCII: javaCharset(US_ASCII) },
  }),
  defineClass('java.nio.charset.Charset', {
    statics: { forName: (name: unknown) => javaCharset(charsetOf(name)), defaultCharset: () => javaCharset(UTF_8) },
  }),
]
