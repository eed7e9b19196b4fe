// `StringJoiner` and `StringTokenizer`.
import { noSuchElement } from '../collections/collections.ts'
import { asText } from '../values/arguments.ts'
import { addAliases, JavaObject, javaText, unsupportedOperation } from '../values/java-object.ts'
import { defineClass, type JavaClass } from './java-class.ts'

class StringJoiner extends JavaObject {
  readonly #parts: string[] = []
  readonly #join: (parts: readonly string[]) => string
  #whenEmpty: string | undefined

  constructor(delimiter: string, prefix: string, suffix: string) {
    super()
    this.#join = (parts) => prefix + parts.join(delimiter) + suffix
  }

  get className(): string {
    return 'java.util.StringJoiner'
  }

  add(part: unknown): this {
    this.#parts.push(javaText(part))
    return this
  }

  setEmptyValue(text: unknown): this {
    this.#whenEmpty = asText(text)
    return this
  }

  length(): number {
    return this.toString().length
  }

  override toString(): string {
    return (this.#parts.length === 0 ? this.#whenEmpty : undefined) ?? this.#join(this.#parts)
  }
}

class StringTokenizer extends JavaObject {
  readonly #tokens: string[]

  constructor(text: string, delimiters: string, keepsDelimiters: boolean) {
    super()
    const set = Array.from(delimiters, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`).join('')
    this.#tokens = text.match(new RegExp(`[^${set}]+${keepsDelimiters ? `|[${set}]` : ''}`, 'gu')) ?? []
  }

  get className(): string {
    return 'java.util.StringTokenizer'
  }

  countTokens(): number {
    return this.#tokens.length
  }

  hasMoreTokens(): boolean {
    return this.#tokens.length > 0
  }

  nextToken(...delimiters: unknown[]): string {
    if (delimiters.length > 0) throw unsupportedOperation('nextToken cannot change the delimiters; use split')
    if (!this.hasMoreTokens()) throw noSuchElement('there are no more tokens')
    return this.#tokens.shift() as string
  }

  override toString(): string {
    return this.className
  }
}
addAliases(StringTokenizer, { hasMoreElements: 'hasMoreTokens', nextElement: 'nextToken' })

export const TEXT_TOOLS: readonly JavaClass[] = [
  defineClass('java.util.StringJoiner', {
    construct: (delimiter, prefix = '', suffix = '') =>
      new StringJoiner(asText(delimiter), asText(prefix), asText(suffix)),
  }),
  defineClass('java.util.StringTokenizer', {
    construct: (text, delimiters = ' \t\n\r\f', keepsDelimiters = false) =>
      new StringTokenizer(asText(text), asText(delimiters), keepsDelimiters === true),
  }),
]
