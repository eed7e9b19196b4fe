// Cuts a script into statements: a line without its comment, and the block that the line opens.
import type { Report } from '../../../errors/diagnostics.ts'
import { type Excerpt, slice, splitLines } from './excerpts.ts'
import { MACRO } from './macros.ts'

export interface Statement {
  readonly line: Excerpt
  readonly block: Excerpt | undefined
}

const OPENS_BLOCK = /=\s*LS\s*$/
const CLOSES_BLOCK = /(?<![\p{L}\p{N}_$])LE\s*$/u
// Inside a block, this is the sign of a forgotten LE.
const OPENS_NEXT_BLOCK = /\s(?:logic|schema)=LS\s*$/
const MACRO_QUOTE_OR_HASH = new RegExp(`${MACRO.source}|["#]`, 'g')

/** Yields as it goes, so that nothing after `quit` is reported. */
export function* splitStatements(script: Excerpt, report: Report): Generator<Statement> {
  const lines = splitLines(script)
  let next = 0
  let offset = 0

  function take(count: number): Excerpt {
    const start = offset
    for (const { text } of lines.slice(next, next + count)) offset += text.length
    next += count
    return slice(script, start, offset)
  }

  while (next < lines.length) {
    const whole = take(1)
    const line = withoutComment(whole)
    if (line.text.trim() === '') {
      // As in APEX, commenting out the line that opens a block takes the block with it.
      const extent = OPENS_BLOCK.test(whole.text) ? blockExtent(lines, next) : undefined
      if (extent?.closed) take(extent.length)
    } else if (OPENS_BLOCK.test(line.text)) {
      const { length, closed } = blockExtent(lines, next)
      const body = take(length)
      if (!closed) {
        const at = line.locate(line.text.lastIndexOf('LS'))
        report.error('unclosed-block', 'this block is never closed', at, 'end it with a line that holds only LE')
      }
      yield { line, block: closed ? slice(body, 0, body.text.lastIndexOf('LE')) : body }
    } else {
      yield { line, block: undefined }
    }
  }
}

function blockExtent(lines: readonly Excerpt[], first: number): { length: number; closed: boolean } {
  for (let index = first; index < lines.length; index++) {
    const text = lines[index]?.text ?? ''
    if (CLOSES_BLOCK.test(text)) return { length: index - first + 1, closed: true }
    if (OPENS_NEXT_BLOCK.test(text)) return { length: index - first, closed: false }
  }
  return { length: lines.length - first, closed: false }
}

function withoutComment(line: Excerpt): Excerpt {
  let quoted = false
  for (const { 0: mark, index } of line.text.matchAll(MACRO_QUOTE_OR_HASH)) {
    if (mark === '"') quoted = !quoted
    if (mark === '#' && !quoted) return slice(line, 0, index)
  }
  return line
}
