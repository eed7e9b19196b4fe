import { type Token, tokenize } from './lexer.ts'
import { BINARY_OPERATORS, type Block, MAX_DEPTH, MvelSyntaxError, type TypeName, tooDeep } from './tree.ts'

const OPERATOR_WORDS = new Set<string>([...BINARY_OPERATORS.flat(), 'in', 'if', 'else'])

const KEYWORDS = new Set([
  ...OPERATOR_WORDS,
  ...'assert def do empty false for foreach function import import_static isdef new nil null'.split(' '),
  ...'return this true until var while with'.split(' '),
])

/** Words of MVEL that we lack, and words of Java that MVEL lacks, each with its remedy. */
const REFUSED = new Map(
  Object.entries({
    soundslike: 'compare with == or ~=',
    strsim: 'compare with == or ~=',
    convertable_to: 'test with "is" or ~=',
    proto: 'keep the fields in a map',
    stacklang: 'write it as ordinary statements',
    switch: 'use if and else',
    break: "put the test in the loop's condition, or return from a function",
    continue: 'put the rest of the loop under an if',
    try: 'test for the problem first',
    throw: 'call setMessage and return false',
  }),
)

/** The parser's place in the tokens, and what it has noticed on the way. */
export class Cursor {
  readonly assignments = new Map<string, number>()
  readonly missingSemicolons: number[] = []
  /** Expressions hold functions, which hold statements. This spares the two parsers from importing each other. */
  readonly readBlock: () => Block
  readonly #source: string
  readonly #tokens: readonly Token[]
  readonly #end: Token
  #next = 0
  #depth = 0

  constructor(source: string, readBlock: (cursor: Cursor) => Block) {
    this.#source = source
    this.#tokens = tokenize(source)
    this.#end = { kind: 'end', text: '', at: source.trimEnd().length, startsLine: false }
    this.readBlock = () => readBlock(this)
  }

  /** Looks back if `ahead` is negative. */
  peek(ahead = 0): Token {
    return this.#tokens[this.#next + ahead] ?? this.#end
  }

  take(): Token {
    return this.#tokens[this.#next++] ?? this.#end
  }

  /** The source from `start` to the end of the last token that was taken. */
  textFrom(start: number): string {
    const { at, text } = this.peek(-1)
    return this.#source.slice(start, at + text.length)
  }

  sees(text: string, ahead = 0): boolean {
    return this.peek(ahead).text === text
  }

  seesName(ahead = 0): boolean {
    const { kind, text } = this.peek(ahead)
    return kind === 'word' && !KEYWORDS.has(text) && !REFUSED.has(text)
  }

  /** True at a word, number or string that can only begin an operand. */
  seesOperand(ahead: number): boolean {
    const { kind, text } = this.peek(ahead)
    return kind !== 'symbol' && kind !== 'end' && !OPERATOR_WORDS.has(text)
  }

  accept(text: string): boolean {
    if (!this.sees(text)) return false
    this.#next++
    return true
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.expected(`"${text}"`)
  }

  name(): string {
    if (!this.seesName()) throw this.expected('a name')
    return this.take().text
  }

  /** After a dot, even a keyword is a name. */
  word(): string {
    if (this.peek().kind !== 'word') throw this.expected('a name')
    return this.take().text
  }

  dottedName(): string {
    let name = this.name()
    while (this.sees('.') && !this.sees('*', 1)) name += this.take().text + this.word()
    return name
  }

  /** How far ahead a type that starts `ahead` would end, if one can start there. */
  endOfType(ahead: number): number | undefined {
    if (!this.seesName(ahead)) return undefined
    let end = ahead + 1
    while (this.sees('.', end) && this.peek(end + 1).kind === 'word') end += 2
    while (this.sees('[', end) && this.sees(']', end + 1)) end += 2
    return end
  }

  type(): TypeName {
    const { at } = this.peek()
    const name = this.dottedName()
    let isArray = false
    while (this.sees('[') && this.sees(']', 1)) {
      this.#next += 2
      isArray = true
    }
    return { at, name, isArray }
  }

  /** Reads up to and including `closer`. A comma may follow the last item. */
  list<T>(closer: string, readItem: () => T): T[] {
    const items: T[] = []
    while (!this.accept(closer)) {
      items.push(readItem())
      if (!this.accept(',') && !this.sees(closer)) throw this.expected(`"," or "${closer}"`)
    }
    return items
  }

  nested<T>(read: () => T): T {
    if (++this.#depth > MAX_DEPTH) throw tooDeep(this.peek().at)
    const result = read()
    this.#depth--
    return result
  }

  /** Notes a place that gives this variable a value. */
  assigned(name: string): string {
    this.assignments.set(name, (this.assignments.get(name) ?? 0) + 1)
    return name
  }

  expected(what: string): MvelSyntaxError {
    const { kind, text, at } = this.peek()
    const remedy = REFUSED.get(text)
    if (remedy) return new MvelSyntaxError(`"${text}" is not supported`, at, remedy)
    const found = {
      end: 'the end of the logic',
      string: 'a string',
      word: `"${text}"`,
      symbol: `"${text}"`,
      number: text,
    }
    return new MvelSyntaxError(`expected ${what}, found ${found[kind]}`, at)
  }
}

export function noGenerics(at: number): MvelSyntaxError {
  return new MvelSyntaxError('MVEL has no type arguments', at, 'leave out the part between < and >')
}
