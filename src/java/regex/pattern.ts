import { memoize } from '../../values/memo.ts'
import { asIndex, asInteger, asText } from '../values/arguments.ts'
import { illegalArgument, JavaException, JavaObject } from '../values/java-object.ts'
import { type TranslatedRegex, translateRegex } from './translate.ts'

type Search = 'find' | 'lookingAt' | 'matches'
type CompiledRegex = TranslatedRegex & Readonly<Record<Search, RegExp>>

const compilerFor = memoize((flags: number) =>
  memoize((pattern: string): CompiledRegex => {
    const translated = translateRegex(pattern, flags)
    const { source } = translated
    // Only groups need the indices, which are slow to collect.
    const mode = translated.groupCount > 0 ? 'du' : 'u'
    return {
      ...translated,
      find: new RegExp(source, `${mode}g`),
      lookingAt: new RegExp(source, `${mode}y`),
      matches: new RegExp(`(?:${source})$`, `${mode}y`),
    }
  }),
)

export class Pattern extends JavaObject {
  readonly #text: string
  readonly #flags: number
  readonly #regex: CompiledRegex

  constructor(text: unknown, flags: unknown = 0) {
    super()
    if (typeof text === 'object' && text !== null && 'exec' in text) {
      throw illegalArgument(`Java takes a regular expression as a string, not as ${text}`)
    }
    this.#text = asText(text)
    this.#flags = asInteger(flags)
    this.#regex = compilerFor(this.#flags)(this.#text)
  }

  get className(): string {
    return 'java.util.regex.Pattern'
  }

  pattern(): string {
    return this.#text
  }

  flags(): number {
    return this.#flags
  }

  matcher(input: unknown): Matcher {
    return new Matcher(this, this.#regex, asText(input))
  }

  split(input: unknown, limit: unknown = 0): string[] {
    const [text, most] = [asText(input), asInteger(limit)]
    const matcher = this.matcher(text)
    const parts: string[] = []
    let from = 0
    while (parts.length !== most - 1 && matcher.find()) {
      if (matcher.end() === 0) continue
      parts.push(text.slice(from, matcher.start()))
      from = matcher.end()
    }
    if (from === 0) return [text]
    parts.push(text.slice(from))
    while (most === 0 && parts.at(-1) === '') parts.pop()
    return parts
  }

  override toString(): string {
    return this.#text
  }
}

interface Appendable {
  append(text: string): unknown
}

export class Matcher extends JavaObject {
  readonly #pattern: Pattern
  readonly #regex: CompiledRegex
  #input: string
  #match: RegExpExecArray | null = null
  #searchFrom = 0
  #appendFrom = 0

  constructor(pattern: Pattern, regex: CompiledRegex, input: string) {
    super()
    this.#pattern = pattern
    this.#regex = regex
    this.#input = input
  }

  get className(): string {
    return 'java.util.regex.Matcher'
  }

  pattern(): Pattern {
    return this.#pattern
  }

  matches(): boolean {
    return this.#search('matches', 0)
  }

  lookingAt(): boolean {
    return this.#search('lookingAt', 0)
  }

  find(from?: unknown): boolean {
    if (from !== undefined) this.reset().#searchFrom = asIndex(from, this.#input.length + 1)
    return this.#search('find', this.#searchFrom)
  }

  reset(input: unknown = this.#input): this {
    this.#input = asText(input)
    this.#match = null
    this.#searchFrom = 0
    this.#appendFrom = 0
    return this
  }

  groupCount(): number {
    return this.#regex.groupCount
  }

  group(group: unknown = 0): string | null {
    const [start, end] = this.#span(group)
    return start < 0 ? null : this.#input.slice(start, end)
  }

  start(group: unknown = 0): number {
    return this.#span(group)[0]
  }

  end(group: unknown = 0): number {
    return this.#span(group)[1]
  }

  replaceAll(replacement: unknown): string {
    let result = ''
    for (this.reset(); this.find(); ) result += this.#replaced(replacement)
    return result + this.#input.slice(this.#appendFrom)
  }

  replaceFirst(replacement: unknown): string {
    return (this.reset().find() ? this.#replaced(replacement) : '') + this.#input.slice(this.#appendFrom)
  }

  appendReplacement(target: Appendable, replacement: unknown): this {
    target.append(this.#replaced(replacement))
    return this
  }

  appendTail(target: Appendable): Appendable {
    target.append(this.#input.slice(this.#appendFrom))
    return target
  }

  override toString(): string {
    const region = `0,${this.#input.length}`
    return `${this.className}[pattern=${this.#pattern} region=${region} lastmatch=${this.#match?.[0] ?? ''}]`
  }

  #search(kind: Search, from: number): boolean {
    const regex = this.#regex[kind]
    regex.lastIndex = from
    this.#match = regex.exec(this.#input)
    if (!this.#match) return false
    const isAtPair = (this.#input.codePointAt(regex.lastIndex) ?? 0) > 0xffff
    this.#searchFrom = regex.lastIndex + (this.#match[0] === '' ? 1 + Number(isAtPair) : 0)
    return true
  }

  #span(group: unknown): readonly [number, number] {
    const match = this.#match
    if (!match) throw new JavaException('java.lang.IllegalStateException', 'No match found')
    const number = typeof group === 'string' ? this.#regex.groupNames.get(group) : asInteger(group)
    if (number === undefined) throw illegalArgument(`No group with name <${group}>`)
    if (number === 0) return [match.index, match.index + match[0].length]
    if (number > 0 && number <= this.groupCount()) return match.indices?.groups?.[`g${number}`] ?? [-1, -1]
    throw new JavaException('java.lang.IndexOutOfBoundsException', `No group ${number}`)
  }

  /** The input since the last match, and what takes the place of this one. */
  #replaced(replacement: unknown): string {
    const before = this.#input.slice(this.#appendFrom, this.start())
    this.#appendFrom = this.end()
    const template = asText(typeof replacement === 'function' ? replacement(this) : replacement)
    const expand = (_: string, literal?: string, name?: string, digits?: string): string => {
      if (literal !== undefined) return literal
      if (name !== undefined) return this.group(name) ?? ''
      if (digits === undefined) throw illegalArgument(`Illegal group reference or escape in ${template}`)
      // Digits that would name a group that does not exist are ordinary text.
      const length = Number(digits) > this.groupCount() ? 1 : digits.length
      return (this.group(Number(digits.slice(0, length))) ?? '') + digits.slice(length)
    }
    return before + template.replace(/\\(.)|\$\{(\w+)\}|\$(\d\d?)|[\\$]/gs, expand)
  }
}
