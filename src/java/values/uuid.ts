import { asInstance } from './arguments.ts'
import { addProperties, illegalArgument, JavaObject } from './java-object.ts'
import { exactNumber, type JavaNumber } from './numbers.ts'
import { compareNumbers } from './ordering.ts'

const GROUP_WIDTHS = [8, 4, 4, 4, 12]

export class JavaUuid extends JavaObject {
  readonly #text: string

  /** Accepts short groups, as `UUID.fromString` does. */
  constructor(text: string) {
    super()
    if (!/^[\da-f]{1,8}(?:-[\da-f]{1,4}){3}-[\da-f]{1,12}$/i.test(text)) {
      throw illegalArgument(`Invalid UUID string: ${text}`)
    }
    const groups = text.toLowerCase().split('-')
    this.#text = groups.map((group, index) => group.padStart(GROUP_WIDTHS[index] ?? 0, '0')).join('-')
  }

  get className(): string {
    return 'java.util.UUID'
  }

  getMostSignificantBits(): number | JavaNumber {
    return exactNumber(this.#half(0))
  }

  getLeastSignificantBits(): number | JavaNumber {
    return exactNumber(this.#half(1))
  }

  version(): number {
    return Number.parseInt(this.#text.charAt(14), 16)
  }

  /** As in Java, each half is compared as a signed number. */
  compareTo(uuid: unknown): number {
    const other = asInstance(JavaUuid, this.className, uuid)
    return compareNumbers(this.#half(0), other.#half(0)) || compareNumbers(this.#half(1), other.#half(1))
  }

  override toString(): string {
    return this.#text
  }

  override equals(other: unknown): boolean {
    return other instanceof JavaUuid && other.#text === this.#text
  }

  override hashCode(): number {
    const words = this.#text.replaceAll('-', '').match(/.{8}/g) ?? []
    return words.reduce((hash: number, word) => hash ^ Number.parseInt(word, 16), 0)
  }

  #half(index: number): bigint {
    return BigInt.asIntN(64, BigInt(`0x${this.#text.replaceAll('-', '').slice(16 * index, 16 * index + 16)}`))
  }
}
addProperties(JavaUuid)

export function uuidOfBytes(bytes: Buffer): JavaUuid {
  return new JavaUuid(bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'))
}
