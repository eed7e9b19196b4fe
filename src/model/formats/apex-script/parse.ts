// Parses one statement into its keywords and its `name=value` arguments.
import { fatal, type Position, type Report } from '../../../errors/diagnostics.ts'
import { concatenate, type Excerpt, slice } from './excerpts.ts'
import type { Expand } from './macros.ts'
import type { Statement } from './statements.ts'

export interface Word {
  readonly text: string
  readonly at: Position
}

export interface Value extends Word {
  /** Whether the text stands line for line in one file. */
  readonly verbatim: boolean
}

export interface Argument {
  readonly name: Word
  readonly value: Value
}

export interface Call {
  readonly keywords: readonly Word[]
  readonly args: readonly Argument[]
}

const TOKEN = /#[\s\S]*|"[^"]*"?|=|[^\s"#=]+/g
const QUOTE_HINT = 'put a value that holds spaces or "=" in double quotes, and one that holds quotes in a block'

export function parseStatement({ line, block }: Statement, expand: Expand, report: Report): Call {
  const [first = line, ...rest] = expand(line)
  const tokens = tokenize(concatenate(first, rest), rest.length === 0, report)
  const firstEquals = tokens.findIndex(({ text }) => text === '=')
  const keywords = firstEquals < 0 ? tokens : tokens.slice(0, Math.max(0, firstEquals - 1))

  const args: Argument[] = []
  for (let index = keywords.length; index < tokens.length; index += 3) {
    const [name, equals, value] = tokens.slice(index, index + 3) as [Value, Value?, Value?]
    if (equals?.text !== '=' || !/^\w+$/.test(name.text)) {
      const hint = rest.length > 0 ? `a macro holds at most one command; ${QUOTE_HINT}` : QUOTE_HINT
      throw fatal('script-syntax', `expected name=value but found "${name.text}"`, name.at, hint)
    }
    if (!value || value.text === '=') {
      throw fatal('script-syntax', `"${name.text}" has no value`, name.at, `write ${name.text}="" for an empty one`)
    }
    const isLast = index + 3 === tokens.length
    args.push({ name, value: block && isLast ? blockValue(block, expand) : unquote(value) })
  }
  return { keywords, args }
}

function tokenize(line: Excerpt, verbatim: boolean, report: Report): Value[] {
  const tokens: Value[] = []
  for (const { 0: text, index } of line.text.matchAll(TOKEN)) {
    const at = line.locate(index)
    if (text.startsWith('#')) {
      warnOfHiddenText(slice(line, index), report)
    } else if (text.startsWith('"') && (text.length === 1 || !text.endsWith('"'))) {
      throw fatal('script-syntax', 'this quote is never closed', at, 'for several lines, use a block from LS to LE')
    } else if (/^['‘’“”„]/.test(text)) {
      throw fatal('script-syntax', `${text.charAt(0)} does not quote a value`, at, 'use plain double quotes')
    } else {
      tokens.push({ text, at, verbatim })
    }
  }
  return tokens
}

/** A macro's text counts as one line, so a comment in it runs past the line breaks. */
function warnOfHiddenText(comment: Excerpt, report: Report): void {
  if (comment.text.split('\n').every((line) => /^\s*(?:#|$)/.test(line))) return
  const message = 'this comment hides the rest of the macro and of its line'
  report.warning('hidden-text', message, comment.locate(0), 'move the comment into the script')
}

function unquote(value: Value): Value {
  if (!value.text.startsWith('"')) return value
  return { ...value, text: value.text.slice(1, -1), at: { ...value.at, column: value.at.column + 1 } }
}

function blockValue(block: Excerpt, expand: Expand): Value {
  const pieces = expand(block)
  const isFilled = ({ text }: Excerpt): boolean => text.trim() !== ''
  const filled = pieces.slice(pieces.findIndex(isFilled), pieces.findLastIndex(isFilled) + 1)
  const [first = slice(block, 0, 0), ...rest] = filled
  return { text: concatenate(first, rest).text, at: first.locate(0), verbatim: rest.length === 0 }
}
