// Java's regular expressions as JavaScript's, for the `u` flag. Java can switch its flags in the middle of
// a pattern and JavaScript cannot, so each flag is worked into the text.
import { JavaException, unsupportedOperation } from '../values/java-object.ts'
import { complement, intersection, propertySet, SHORTHANDS, union } from './classes.ts'

export const REGEX_FLAGS = {
  UNIX_LINES: 1,
  CASE_INSENSITIVE: 2,
  COMMENTS: 4,
  MULTILINE: 8,
  LITERAL: 16,
  DOTALL: 32,
  UNICODE_CASE: 64,
  CANON_EQ: 128,
  UNICODE_CHARACTER_CLASS: 256,
} as const
const { UNIX_LINES, CASE_INSENSITIVE, COMMENTS, MULTILINE, LITERAL, DOTALL, UNICODE_CASE } = REGEX_FLAGS

/** In the order of the flags' bits. */
const FLAG_LETTERS = 'dixm_sucU'
const CONTROLS = new Map(Object.entries({ t: '\t', n: '\n', r: '\r', f: '\f', a: '\x07', e: '\x1b' }))
const WORD = '[\\p{L}\\p{Nd}_]'
const BOUNDARY = `(?:(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD}))`
const NOT_INSIDE_CRLF = '(?!(?<=\\r)\\n)'

export interface TranslatedRegex {
  /** Java's group 1 is the group named `g1`, because atomic groups add groups of their own. */
  readonly source: string
  readonly groupCount: number
  readonly groupNames: ReadonlyMap<string, number>
}

export function translateRegex(pattern: string, flags: number): TranslatedRegex {
  return new Translator(pattern, flags).translate()
}

const escaped = (point: number): string => `\\u{${point.toString(16)}}`
const pointOf = (character: string): number => character.codePointAt(0) ?? 0
const quoted = (text: string): string => text.replace(/./gsu, (character) => `\\x{${pointOf(character).toString(16)}}`)

class Translator {
  readonly #pattern: string
  readonly #groupNames = new Map<string, number>()
  #rest: string
  #flags = 0
  #groupCount = 0
  #atomicCount = 0

  constructor(pattern: string, flags: number) {
    this.#pattern = pattern
    this.#setFlags(flags)
    this.#rest = this.#has(LITERAL)
      ? quoted(pattern)
      : pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (all, text?: string) => (text === undefined ? all : quoted(text)))
  }

  translate(): TranslatedRegex {
    const source = this.#alternatives()
    if (this.#rest !== '') throw this.#invalid("Unmatched closing ')'")
    return { source, groupCount: this.#groupCount, groupNames: this.#groupNames }
  }

  #alternatives(): string {
    let source = ''
    while (this.#skipComments() !== '' && !this.#rest.startsWith(')')) {
      source += this.#take(/^\|/) ? '|' : this.#quantified(this.#atom())
    }
    return source
  }

  #quantified(atom: string): string {
    this.#skipComments()
    const [, count, manner] = this.#take(/^([*+?]|\{\d+(?:,\d*)?\})([?+]?)/) ?? []
    if (count === undefined) return atom
    const [least = 0, most = least] = count.match(/\d+/g)?.map(Number) ?? []
    if (most < least) throw this.#invalid('Illegal repetition range')
    return manner === '+' ? this.#atomic(`(?:${atom})${count}`) : `(?:${atom})${count}${manner}`
  }

  #atom(): string {
    const character = this.#next()
    const breaks = this.#has(UNIX_LINES) ? '\\n' : '\\n\\r\\x85\\u2028\\u2029'
    const wholeBreak = this.#has(UNIX_LINES) ? '' : NOT_INSIDE_CRLF
    switch (character) {
      case '(':
        return this.#group()
      case '[':
        return this.#characterClass()
      case '.':
        return this.#has(DOTALL) ? '[\\s\\S]' : `[^${breaks}]`
      case '^':
        return this.#has(MULTILINE) ? `(?<=^|[${breaks}])${wholeBreak}(?!$)` : '^'
      case '$':
        return this.#has(MULTILINE) ? `(?=[${breaks}]|$)${wholeBreak}` : this.#lastLineEnd()
      case '\\':
        return this.#assertion() ?? this.#reference() ?? this.#namedSet() ?? this.#single(this.#escapedPoint())
      default:
        if ('*+?{'.includes(character)) throw this.#invalid(`Dangling meta character '${character}'`)
        return this.#single(pointOf(character))
    }
  }

  #lastLineEnd(): string {
    return this.#has(UNIX_LINES) ? '(?=\\n?$)' : `(?=(?:\\r\\n|[\\n\\r\\x85\\u2028\\u2029])?$)${NOT_INSIDE_CRLF}`
  }

  #group(): string {
    const outerFlags = this.#flags
    const [, on, off = '', end] = this.#take(/^\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)])/) ?? []
    const bits = (letters: string): number => [...letters].reduce((all, x) => all | (1 << FLAG_LETTERS.indexOf(x)), 0)
    if (on !== undefined) this.#setFlags((outerFlags | bits(on)) & ~bits(off))
    if (end === ')') return ''
    const kind = end ? '?:' : (this.#take(/^\?(?:<?[=!]|>)/)?.[0] ?? this.#capture())
    const body = this.#alternatives()
    if (!this.#take(/^\)/)) throw this.#invalid('Unclosed group')
    this.#flags = outerFlags
    return kind === '?>' ? this.#atomic(body) : `(${kind}${body})`
  }

  #capture(): string {
    const name = this.#take(/^\?<([a-zA-Z][a-zA-Z\d]*)>/)?.[1]
    this.#groupCount++
    if (name && this.#groupNames.has(name)) throw this.#invalid(`Named capturing group <${name}> is already defined`)
    if (name) this.#groupNames.set(name, this.#groupCount)
    return `?<g${this.#groupCount}>`
  }

  /** A lookahead never gives back what it has matched. */
  #atomic(body: string): string {
    const name = `a${this.#atomicCount++}`
    return `(?:(?=(?<${name}>${body}))\\k<${name}>)`
  }

  #assertion(): string | undefined {
    const [letter] = this.#take(/^(?:[GXN]|b\{g\}|[AzZbBR])/) ?? []
    if (letter === undefined) return undefined
    const lineBreak = `(?:\\r\\n|[${SHORTHANDS.get('v')}])`
    const known = { A: '^', z: '$', Z: this.#lastLineEnd(), b: BOUNDARY, B: `(?!${BOUNDARY})`, R: lineBreak }[letter]
    if (known === undefined) throw this.#refused(`\\${letter}`)
    return known
  }

  #reference(): string | undefined {
    const isTwoDigits = Number(/^[1-9]\d/.exec(this.#rest)?.[0]) <= this.#groupCount
    const [, digits, name] = this.#take(isTwoDigits ? /^(\d\d)/ : /^(?:([1-9])|k<(\w+)>)/) ?? []
    if (digits === undefined && name === undefined) return undefined
    const group = name === undefined ? Number(digits) : this.#groupNames.get(name)
    if (group === undefined) throw this.#invalid(`named capturing group <${name}> does not exist`)
    if (group > this.#groupCount) throw this.#refused('a reference to a later group')
    if (this.#has(CASE_INSENSITIVE)) throw this.#refused('a back reference that ignores case')
    return `\\k<g${group}>`
  }

  #namedSet(): string | undefined {
    const [all, braced, bare] = this.#take(/^(?:[pP](?:\{([^}]*)\}|(\w))|[dwshvDWSHV])/) ?? []
    if (all === undefined) return undefined
    const name = braced ?? bare
    const set = name === undefined ? SHORTHANDS.get(all.toLowerCase()) : propertySet(name, this.#has(CASE_INSENSITIVE))
    if (set === undefined) throw this.#refused(`\\${all}`)
    return /^[A-Z]/.test(all) ? `[^${set}]` : `[${set}]`
  }

  #escapedPoint(): number {
    const pair = this.#take(/^u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})/i)
    if (pair) return pointOf(String.fromCharCode(...pair.slice(1).map((unit) => Number.parseInt(unit, 16))))
    const hex = this.#take(/^(?:x\{(?:10|0?[\da-fA-F])?[\da-fA-F]{1,4}\}|x[\da-fA-F]{2}|u[\da-fA-F]{4})/)
    if (hex) return Number.parseInt(hex[0].replace(/^.\{?/, ''), 16)
    const octal = this.#take(/^0(?:[0-3][0-7]{2}|[0-7]{1,2})/)
    if (octal) return Number.parseInt(octal[0], 8)
    if (this.#take(/^c(?=.)/)) return pointOf(this.#next()) ^ 64
    const character = this.#next()
    const meant = CONTROLS.get(character) ?? character
    if (/^[a-zA-Z\d]?$/.test(meant)) throw this.#invalid('Illegal/unsupported escape sequence')
    return pointOf(meant)
  }

  #characterClass(): string {
    const isNegated = this.#take(/^\^/) !== null
    // A bracket that comes first is an ordinary character.
    const operands = [[this.#classMember()]]
    while (this.#skipComments() === '' || !this.#take(/^\]/)) {
      if (this.#take(/^&&/)) operands.push([])
      else operands.at(-1)?.push(this.#classMember())
    }
    const set = operands
      .filter((members) => members.length > 0)
      .map(union)
      .reduce(intersection)
    return isNegated ? complement(set) : set
  }

  #classMember(): string {
    if (this.#skipComments() === '') throw this.#invalid('Unclosed character class')
    if (this.#take(/^\[/)) return this.#characterClass()
    const set = /^\\[pPdwshvDWSHV]/.test(this.#rest) && this.#next() && this.#namedSet()
    if (set) return set
    const point = (): number => (this.#take(/^\\/) ? this.#escapedPoint() : pointOf(this.#next()))
    const first = point()
    const last = this.#take(/^-(?![\][]|$)/) ? point() : first
    if (last < first) throw this.#invalid('Illegal character range')
    return `[${escaped(first)}-${escaped(last)}${this.#otherCases(first, last)}]`
  }

  #single(point: number): string {
    const others = this.#otherCases(point, point)
    return others === '' ? escaped(point) : `[${escaped(point)}${others}]`
  }

  #otherCases(first: number, last: number): string {
    if (!this.#has(CASE_INSENSITIVE)) return ''
    let others = ''
    for (let point = first; point <= Math.min(last, this.#has(UNICODE_CASE) ? 0xffff : 0x7f); point++) {
      const character = String.fromCharCode(point)
      for (const other of [character.toLowerCase(), character.toUpperCase()]) {
        if (other !== character && other.length === 1) others += escaped(pointOf(other))
      }
    }
    return others
  }

  #setFlags(flags: number): void {
    for (const name of ['CANON_EQ', 'UNICODE_CHARACTER_CLASS'] as const) {
      if (flags & REGEX_FLAGS[name]) throw this.#refused(name)
    }
    this.#flags = flags
  }

  #has(flag: number): boolean {
    return (this.#flags & flag) !== 0
  }

  /** Returns what is left of the pattern. */
  #skipComments(): string {
    if (this.#has(COMMENTS)) this.#take(/^(?:[ \t-\r]|#.*)+/)
    return this.#rest
  }

  #next(): string {
    return this.#take(/^./su)?.[0] ?? ''
  }

  #take(syntax: RegExp): RegExpExecArray | null {
    const match = syntax.exec(this.#rest)
    if (match) this.#rest = this.#rest.slice(match[0].length)
    return match
  }

  #invalid(problem: string): JavaException {
    return new JavaException('java.util.regex.PatternSyntaxException', `${problem} in ${this.#pattern}`)
  }

  #refused(feature: string): JavaException {
    return unsupportedOperation(`${feature} is not supported in the regular expression ${this.#pattern}`)
  }
}
