import { illegalArgument } from '../values/java-object.ts'
import { asBytes, encodeText, toJavaBytes } from './charsets.ts'
import { defineClass } from './java-class.ts'

type Rewrite = (text: string) => string

const unchanged: Rewrite = (text) => text

function encoder(finish: Rewrite): object {
  const encodeToString = (bytes: unknown): string => finish(asBytes(bytes).toString('base64'))
  return Object.freeze({
    encodeToString,
    encode: (bytes: unknown) => encodeText(encodeToString(bytes)),
    withoutPadding: () => encoder((text) => finish(text).replace(/=+$/, '')),
  })
}

/** Node decodes whatever it is given, so the text is checked first. */
function decoder(alphabet: RegExp, prepare: Rewrite = unchanged): object {
  return Object.freeze({
    decode(encoded: unknown): number[] {
      const text = prepare(typeof encoded === 'string' ? encoded : asBytes(encoded).toString('latin1'))
      const digits = text.replace(/==?$/, '')
      const isWhole = digits.length % 4 !== 1 && (digits === text || text.length % 4 === 0)
      if (!isWhole || !alphabet.test(digits)) throw illegalArgument('the text is not valid Base64')
      return toJavaBytes(Buffer.from(digits, 'base64'))
    },
  })
}

const BASIC = /^[A-Za-z\d+/]*$/

export const BASE64 = defineClass('java.util.Base64', {
  statics: {
    getEncoder: () => encoder(unchanged),
    getUrlEncoder: () => encoder((text) => text.replaceAll('+', '-').replaceAll('/', '_')),
    getMimeEncoder: () => encoder((text) => text.replace(/.{76}(?!$)/g, '$&\r\n')),
    getDecoder: () => decoder(BASIC),
    getUrlDecoder: () => decoder(/^[\w-]*$/),
    getMimeDecoder: () => decoder(BASIC, (text) => text.replace(/[^A-Za-z\d+/=]/g, '')),
  },
})
