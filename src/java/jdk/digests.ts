// `MessageDigest`, `Mac` and `CRC32`, and `HexFormat` to print a digest.
import { createHash, createHmac, type Hash } from 'node:crypto'
import { crc32 } from 'node:zlib'
import { asInstance, asInteger, asRange, asText } from '../values/arguments.ts'
import { addProperties, illegalArgument, JavaException, JavaObject } from '../values/java-object.ts'
import { JavaNumber, numberIn } from '../values/numbers.ts'
import { asBytes, toJavaBytes } from './charsets.ts'
import { defineClass, type JavaClass } from './java-class.ts'

const ALGORITHM = /^(?:MD5|SHA(?:-?(?:1|224|256|384|512(?:\/2(?:24|56))?)|3-(?:224|256|384|512))?)$/i

/** The arguments of `update`: one byte, all of an array, or a part of one. */
function bytesIn([input, offset = 0, length]: readonly unknown[]): Buffer {
  const bytes = asBytes(numberIn(input) === undefined ? input : [input])
  const end = length === undefined ? bytes.length : asInteger(offset) + asInteger(length)
  return bytes.subarray(...asRange(offset, end, bytes.length))
}

class MessageDigest extends JavaObject {
  readonly #algorithm: string
  #hash: Hash

  constructor(algorithm: string) {
    super()
    if (!ALGORITHM.test(algorithm))
      throw new JavaException('java.security.NoSuchAlgorithmException', `${algorithm} MessageDigest not available`)
    this.#algorithm = algorithm
    this.#hash = this.#start()
  }

  get className(): string {
    return 'java.security.MessageDigest'
  }

  getAlgorithm(): string {
    return this.#algorithm
  }

  getDigestLength(): number {
    return this.#start().digest().length
  }

  update(...input: unknown[]): void {
    this.#hash.update(bytesIn(input))
  }

  digest(...last: unknown[]): number[] {
    if (last.length > 1) throw illegalArgument('digest() cannot write into an array; use the one that it returns')
    if (last.length > 0) this.update(last[0])
    const bytes = this.#hash.digest()
    this.reset()
    return toJavaBytes(bytes)
  }

  reset(): void {
    this.#hash = this.#start()
  }

  override toString(): string {
    return `${this.#algorithm} Message Digest`
  }

  #start(): Hash {
    return createHash(this.#algorithm.replace(/^SHA$/i, 'SHA1').replace(/^SHA-/i, 'SHA').replace('/', '-'))
  }
}
addProperties(MessageDigest)

class SecretKey extends JavaObject {
  readonly #bytes: Buffer

  constructor(bytes: Buffer) {
    super()
    if (bytes.length === 0) throw illegalArgument('Empty key')
    this.#bytes = bytes
  }

  get className(): string {
    return 'javax.crypto.spec.SecretKeySpec'
  }

  getEncoded(): number[] {
    return toJavaBytes(this.#bytes)
  }

  override toString(): string {
    return this.className
  }
}

class Mac extends JavaObject {
  readonly #digest: string
  #key: SecretKey | undefined
  #input: Buffer[] = []

  constructor(algorithm: string) {
    super()
    const [, digest] = /^Hmac(MD5|SHA(?:1|224|256|384|512))$/i.exec(algorithm) ?? []
    if (!digest)
      throw new JavaException('java.security.NoSuchAlgorithmException', `Algorithm ${algorithm} not available`)
    this.#digest = digest
  }

  get className(): string {
    return 'javax.crypto.Mac'
  }

  init(key: unknown): void {
    this.#key = asInstance(SecretKey, 'javax.crypto.SecretKey', key)
    this.#input = []
  }

  update(...input: unknown[]): void {
    this.#input.push(bytesIn(input))
  }

  doFinal(...last: unknown[]): number[] {
    if (!this.#key) throw new JavaException('java.lang.IllegalStateException', 'MAC not initialized')
    if (last.length > 1) throw illegalArgument('doFinal() cannot write into an array; use the one that it returns')
    if (last.length > 0) this.update(last[0])
    const hmac = createHmac(this.#digest, asBytes(this.#key.getEncoded()))
    return toJavaBytes(hmac.update(Buffer.concat(this.#input.splice(0))).digest())
  }

  override toString(): string {
    return this.className
  }
}

class Crc32 extends JavaObject {
  #value = 0

  get className(): string {
    return 'java.util.zip.CRC32'
  }

  update(...input: unknown[]): void {
    this.#value = crc32(bytesIn(input), this.#value)
  }

  /** It is boxed, since MVEL would take a small one for an int. */
  getValue(): JavaNumber {
    return new JavaNumber('Long', this.#value)
  }

  reset(): void {
    this.#value = 0
  }

  override toString(): string {
    return this.className
  }
}
addProperties(Crc32)

function hexFormat(delimiter: string, isUpperCase: boolean): object {
  return Object.freeze({
    withUpperCase: () => hexFormat(delimiter, true),
    withLowerCase: () => hexFormat(delimiter, false),
    formatHex(bytes: unknown): string {
      const hex = asBytes(bytes).toString('hex')
      return ((isUpperCase ? hex.toUpperCase() : hex).match(/../g) ?? []).join(delimiter)
    },
    parseHex(text: unknown): number[] {
      const hex = asText(text).replaceAll(delimiter, '')
      if (hex.length % 2 === 1 || /[^\da-f]/i.test(hex)) throw illegalArgument('the text is not pairs of hex digits')
      return toJavaBytes(Buffer.from(hex, 'hex'))
    },
  })
}

export const DIGEST_CLASSES: readonly JavaClass[] = [
  defineClass('java.security.MessageDigest', {
    statics: {
      getInstance: (algorithm: unknown) => new MessageDigest(asText(algorithm)),
      isEqual: (a: unknown, b: unknown) => asBytes(a).equals(asBytes(b)),
    },
  }),
  defineClass('javax.crypto.Mac', { statics: { getInstance: (algorithm: unknown) => new Mac(asText(algorithm)) } }),
  defineClass('javax.crypto.spec.SecretKeySpec', {
    construct: (...args) => new SecretKey(bytesIn(args.slice(0, -1))),
  }),
  defineClass('java.util.zip.CRC32', { construct: () => new Crc32() }),
  defineClass('java.util.HexFormat', {
    statics: { of: () => hexFormat('', false), ofDelimiter: (text: unknown) => hexFormat(asText(text), false) },
  }),
]
