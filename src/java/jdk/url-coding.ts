// `URLEncoder` and `URLDecoder`, which are for the fields of a form: a space is "+".
import { asText } from '../values/arguments.ts'
import { illegalArgument } from '../values/java-object.ts'
import { asBytes, decodeText, encodeText, toJavaBytes } from './charsets.ts'
import { defineClass, type JavaClass } from './java-class.ts'

function encode(text: unknown, charset?: unknown): string {
  const escaped = (run: string): string =>
    asBytes(encodeText(run, charset)).toString('hex').toUpperCase().replace(/../g, '%$&')
  return asText(text)
    .replace(/[^\w.* -]+/g, escaped)
    .replaceAll(' ', '+')
}

function decode(encoded: unknown, charset?: unknown): string {
  const text = asText(encoded)
  if (/%(?![\da-f]{2})/i.test(text)) throw illegalArgument('URLDecoder: "%" must be followed by two hex digits')
  const unescaped = (run: string): string =>
    decodeText(toJavaBytes(Buffer.from(run.replaceAll('%', ''), 'hex')), charset)
  return text.replaceAll('+', ' ').replace(/(?:%..)+/g, unescaped)
}

export const URL_CODING_CLASSES: readonly JavaClass[] = [
  defineClass('java.net.URLEncoder', { statics: { encode } }),
  defineClass('java.net.URLDecoder', { statics: { decode } }),
]
