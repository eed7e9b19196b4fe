import { memoize } from '../../values/memo.ts'
import { illegalArgument, JavaException, unsupportedOperation } from '../values/java-object.ts'
import {
  type Aspect,
  DATE_TIME_FORMATTER_LETTERS,
  type Letters,
  type Moment,
  type ParsedFields,
  type Part,
  SIMPLE_DATE_FORMAT_LETTERS,
} from './pattern-letters.ts'

/** Literal text, a run of one letter, or an optional section. */
type Token = string | Part | Token[]

export interface DatePattern {
  /** `has` tells which aspects of the moment mean something. */
  format(moment: Moment, has?: (aspect: Aspect) => boolean): string
  /** Nothing if the text does not fit. */
  parse(text: string): ParsedFields | undefined
}

interface Dialect {
  readonly letters: Letters
  /** Has optional sections. Parsing minds case, the width of numbers, and text that is left over. */
  readonly isStrict: boolean
}

export const simpleDatePattern = memoize((text: string) =>
  compile(text, { letters: SIMPLE_DATE_FORMAT_LETTERS, isStrict: false }),
)
export const dateTimePattern = memoize((text: string) =>
  compile(text, { letters: DATE_TIME_FORMATTER_LETTERS, isStrict: true }),
)

function compile(pattern: string, dialect: Dialect): DatePattern {
  const tokens = tokenize(pattern, dialect)
  const parts = partsOf(tokens)
  const syntax = new RegExp(`^${syntaxOf(tokens, dialect)}${dialect.isStrict ? '$' : ''}`, dialect.isStrict ? '' : 'i')
  return {
    format: (moment, has) => write(tokens, moment, has),
    parse(text) {
      if (!parts.every(({ read }) => read))
        throw unsupportedOperation(`the pattern "${pattern}" cannot be used to parse`)
      const groups: (string | undefined)[] | undefined = syntax.exec(text)?.slice(1)
      return groups && Object.assign({}, ...groups.map((group, index) => group && parts[index]?.read?.(group)))
    },
  }
}

function tokenize(pattern: string, { letters, isStrict }: Dialect): Token[] {
  const open: Token[][] = [[]]
  for (const [text, quoted, letter] of pattern.matchAll(/''|'((?:[^']|'')+)'|([a-zA-Z])\2*|./gs)) {
    const tokens = open.at(-1) as Token[]
    if (text === "'") throw illegalArgument(`Unterminated quote in the pattern "${pattern}"`)
    if (letter) {
      const part = letters[letter]?.(text.length)
      if (!part) throw illegalArgument(`"${text}" is not supported in the pattern "${pattern}"`)
      tokens.push(part)
    } else if (isStrict && text === '[') {
      open.push([])
      tokens.push(open.at(-1) as Token[])
    } else if (isStrict && text === ']' && open.length > 1) open.pop()
    else if (isStrict && /^[\]{}#]$/.test(text)) throw illegalArgument(`"${text}" is misplaced in "${pattern}"`)
    else tokens.push((quoted ?? text).replaceAll("''", "'"))
  }
  return open[0] as Token[]
}

const isPart = (token: Token | undefined): token is Part => typeof token === 'object' && !Array.isArray(token)

function partsOf(tokens: readonly Token[]): Part[] {
  return tokens.flatMap((token) => (Array.isArray(token) ? partsOf(token) : isPart(token) ? [token] : []))
}

function write(tokens: readonly Token[], moment: Moment, has?: (aspect: Aspect) => boolean): string {
  let text = ''
  for (const token of tokens) {
    if (typeof token === 'string') text += token
    else if (Array.isArray(token)) {
      if (token.filter(isPart).every(({ needs }) => has?.(needs))) text += write(token, moment, has)
    } else if (!has || has(token.needs)) text += token.write(moment)
    else {
      const message = `the pattern needs a value that has a ${token.needs}`
      throw new JavaException('java.time.temporal.UnsupportedTemporalTypeException', message)
    }
  }
  return text
}

function syntaxOf(tokens: readonly Token[], dialect: Dialect): string {
  const pieces = tokens.map((token, index) => {
    if (typeof token === 'string') return token.replace(/[^\w\s]/g, '\\$&')
    if (Array.isArray(token)) return `(?:${syntaxOf(token, dialect)})?`
    const { syntax } = token
    if (dialect.isStrict) return typeof syntax === 'string' ? `(${syntax})` : `(\\d{${syntax === 1 ? '1,9' : syntax}})`
    if (typeof syntax === 'string') return `[ \\t]*(${syntax})`
    // The count of letters matters only where it must separate two numbers.
    const next = tokens[index + 1]
    return `[ \\t]*(-?\\d${isPart(next) && typeof next.syntax === 'number' ? `{${syntax}}` : '+'})`
  })
  return pieces.join('')
}
