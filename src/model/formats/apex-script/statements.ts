// Cuts a script into statements: a line without its comment, and the block that the line opens.
import type { Report } from '../../../errors/diagnostics.ts'
import { type Excerpt, slice, splitLines } from './excerpts.ts'
import { MACRO } from './macros.ts'

export interface Statement {
  readonly line: Excerpt
  readonly block: Excerpt | undefined
}

/** The line that closes a block, or the one before which it should have been closed. */
interface BlockEnd {
  readonly index: number
  readonly closed: boolean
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

  // Where a block would end if it opened here. It is kept until passed, so that the script is searched only once.
  let end: BlockEnd = { index: 0, closed: false }

  while (next < lines.length) {
    const whole = take(1)
    const line = withoutComment(whole)
    if (end.index < next) end = findBlockEnd(lines, next)
    const blockLength = end.index - next + Number(end.closed)
    if (line.text.trim() === '') {
      // As in APEX, commenting out the line that opens a block takes the block with it.
      if (end.closed && OPENS_BLOCK.test(whole.text)) take(blockLength)
    } else if (OPENS_BLOCK.test(line.text)) {
      const body = take(blockLength)
      if (!end.closed) {
        const at = line.locate(line.text.lastIndexOf('LS'))
        report.error('unclosed-block', 'this block is never closed', at, 'end it with a line that holds only LE')
      }
      yield { line, block: end.closed ? slice(body, 0, body.text.lastIndexOf('LE')) : body }
    } else {
      yield { line, block: undefined }
    }
  }
}

function findBlockEnd(lines: readonly Excerpt[], first: number): BlockEnd {
  for (let index = first; index < lines.length; index++) {
    const text = lines[index]?.text ?? ''
    if (CLOSES_BLOCK.test(text)) return { index, closed: true }
    if (OPENS_NEXT_BLOCK.test(text)) return { index, closed: false }
  }
  return { index: lines.length, closed: false }
}

function withoutComment(line: Excerpt): Excerpt {
  let quoted = false
  for (const { 0: mark, index } of line.text.matchAll(MACRO_QUOTE_OR_HASH)) {
    if (mark === '"') quoted = !quoted
    if (mark === '#' && !quoted) return slice(line, 0, index)
  }
  return line
}
