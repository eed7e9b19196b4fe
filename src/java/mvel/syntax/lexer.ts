import type { NumberType } from '../../../values/numbers.ts'
import { MvelSyntaxError } from './tree.ts'

export interface Token {
  readonly kind: 'word' | 'number' | 'string' | 'symbol' | 'end'
  /** As written, so a string has its quotes and cannot be taken for a word or a symbol. */
  readonly text: string
  readonly at: number
  readonly startsLine: boolean
}

const SPACE = /\s+|\/\/[^\r\n]*|\/\*[\s\S]*?\*\//y
const PATTERNS: readonly (readonly [Token['kind'], RegExp])[] = [
  ['word', /[\p{ID_Start}_$][\p{ID_Continue}$]*/uy],
  // It takes in any letters that follow, so that `1x` is one bad number.
  ['number', /0[xX]\w*|(?:\d+(?:\.(?![a-df-zA-DF-Z_]{2}|\?)\d*)?|\.\d+)(?:[eE][+-]\d+)?\w*/y],
  ['symbol', /\.\?|\+\+|--|\*\*|&&|\|\||(?:>>>|<<|>>|[-+*%&|^~!=<>]|\/(?!\*))=?|[()[\]{},;:?.#]/y],
]

function matchAt(pattern: RegExp, source: string, at: number): string | undefined {
  pattern.lastIndex = at
  return pattern.exec(source)?.[0]
}

export function tokenize(source: string): Token[] {
  const tokens: Token[] = []
  let startsLine = true
  for (let at = 0; at < source.length; ) {
    const space = matchAt(SPACE, source, at)
    if (space) {
      startsLine ||= /[\r\n]/.test(space)
      at += space.length
      continue
    }
    const [kind, text] = readToken(source, at)
    tokens.push({ kind, text, at, startsLine })
    startsLine = false
    at += text.length
  }
  return tokens
}

function readToken(source: string, at: number): [Token['kind'], string] {
  for (const [kind, pattern] of PATTERNS) {
    const text = matchAt(pattern, source, at)
    if (text) return [kind, text]
  }
  const [first = ''] = source.slice(at, at + 2)
  if (first === '/') throw new MvelSyntaxError('this comment never ends', at, 'close it with */')
  if (first !== '"' && first !== "'") throw new MvelSyntaxError(`unexpected character ${JSON.stringify(first)}`, at)
  for (let end = at + 1; end < source.length; end += source[end] === '\\' ? 2 : 1) {
    if (source[end] === first) return ['string', source.slice(at, end + 1)]
  }
  throw new MvelSyntaxError('this string never ends', at, `close it with ${first}`)
}

const ESCAPES = new Map(Object.entries({ b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', '\\': '\\', '"': '"', "'": "'" }))

export function stringValue({ text, at }: Token): string {
  return text.slice(1, -1).replace(/\\(u[\da-fA-F]{4}|[0-3]?[0-7]{1,2}|.)/gs, (_, code: string, offset: number) => {
    if (/^u./.test(code)) return String.fromCharCode(Number.parseInt(code.slice(1), 16))
    if (/^[0-7]/.test(code)) return String.fromCharCode(Number.parseInt(code, 8))
    const character = ESCAPES.get(code)
    if (character) return character
    throw new MvelSyntaxError(`unknown escape "\\${code}"`, at + 1 + offset, 'write a backslash as \\\\')
  })
}

const WHOLE = /^(?:0[xX](?<hex>[\da-fA-F]+)|0(?<octal>[0-7]+)|(?<decimal>0|[1-9]\d*))(?<suffix>[lL]?)$/
const FRACTIONAL = /^(?!\d+$)(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?[dDfF]?$/

/** MVEL goes by length, not by size: a literal of ten characters is a long, even if an int could hold it. */
const MAX_INT_LENGTH = 9

export function numberValue({ text, at }: Token, isNegative: boolean): { type: NumberType; value: number | bigint } {
  const { hex, octal, decimal, suffix } = WHOLE.exec(text)?.groups ?? {}
  if (suffix !== undefined) {
    const size = BigInt(decimal ?? (hex ? `0x${hex}` : `0o${octal}`))
    const value = isNegative ? -size : size
    if (BigInt.asIntN(64, value) !== value)
      throw new MvelSyntaxError(`${text} is too large`, at, 'add ".0" for a double')
    const isLong =
      suffix !== '' || (decimal ? String(value).length > MAX_INT_LENGTH : BigInt.asIntN(32, value) !== value)
    return { type: isLong ? 'Long' : 'Integer', value }
  }
  if (FRACTIONAL.test(text)) {
    return { type: /f$/i.test(text) ? 'Float' : 'Double', value: Number.parseFloat(text) * (isNegative ? -1 : 1) }
  }
  if (/^[\d.]+[BI]$/.test(text)) {
    throw new MvelSyntaxError(
      'BigDecimal and BigInteger literals are not supported',
      at,
      'write new java.math.BigDecimal("1.5")',
    )
  }
  throw new MvelSyntaxError(`${text} is not a number`, at, 'numbers look like 12, 12L, 0x1F, 1.5, 1.5f or 1e3')
}
