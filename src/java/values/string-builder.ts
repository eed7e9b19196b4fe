import { asChar, asIndex, asInteger, asRange, asText, withChars } from './arguments.ts'
import { JavaObject, javaText } from './java-object.ts'
import { compareStrings } from './ordering.ts'

/** The only array that Java appends as text is a `char[]`. */
function textOf(value: unknown): string {
  const chars = withChars(value)
  return Array.isArray(chars) ? chars.map(asChar).join('') : javaText(value)
}

export class StringBuilder extends JavaObject {
  #text: string

  constructor(text = '') {
    super()
    this.#text = text
  }

  get className(): string {
    return 'java.lang.StringBuilder'
  }

  length(): number {
    return this.#text.length
  }

  isEmpty(): boolean {
    return this.#text === ''
  }

  charAt(index: unknown): string {
    return this.#text.charAt(asIndex(index, this.length(), 'String'))
  }

  indexOf(part: unknown, from: unknown = 0): number {
    return this.#text.indexOf(asText(part), asInteger(from))
  }

  lastIndexOf(part: unknown, from: unknown = this.length()): number {
    return asInteger(from) < 0 ? -1 : this.#text.lastIndexOf(asText(part), asInteger(from))
  }

  substring(begin: unknown, end: unknown = this.length()): string {
    return this.#text.slice(...asRange(begin, end, this.length(), 'String'))
  }

  append(value: unknown, start?: unknown, endOrCount?: unknown): this {
    const text = textOf(value)
    const end = Array.isArray(withChars(value)) ? Number(start) + Number(endOrCount) : endOrCount
    this.#text += start === undefined ? text : text.slice(...asRange(start, end, text.length))
    return this
  }

  appendCodePoint(point: unknown): this {
    return this.append(String.fromCodePoint(asInteger(point)))
  }

  insert(offset: unknown, value: unknown): this {
    return this.replace(offset, offset, textOf(value))
  }

  replace(from: unknown, to: unknown, text: unknown): this {
    const [begin, end] = asRange(from, Math.min(asInteger(to), this.length()), this.length(), 'String')
    this.#text = this.#text.slice(0, begin) + asText(text) + this.#text.slice(end)
    return this
  }

  delete(from: unknown, to: unknown): this {
    return this.replace(from, to, '')
  }

  deleteCharAt(index: unknown): this {
    return this.delete(index, asIndex(index, this.length(), 'String') + 1)
  }

  setCharAt(index: unknown, character: unknown): void {
    this.replace(index, asIndex(index, this.length(), 'String') + 1, asChar(character))
  }

  setLength(length: unknown): void {
    const wanted = asIndex(length, 2 ** 31, 'String')
    this.#text = this.#text.slice(0, wanted).padEnd(wanted, '\0')
  }

  reverse(): this {
    this.#text = [...this.#text].reverse().join('')
    return this
  }

  compareTo(other: unknown): number {
    return compareStrings(this.#text, asText(other))
  }

  override toString(): string {
    return this.#text
  }
}

export class StringBuffer extends StringBuilder {
  override get className(): string {
    return 'java.lang.StringBuffer'
  }
}
