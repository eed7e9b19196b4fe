import { illegalArgument, JavaObject } from './java-object.ts'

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
}
