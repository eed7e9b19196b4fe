// Cuts JSON lines, concatenated objects and arrays of objects into events. Text that is not an event becomes
// a frame too, which then fails to decode: that way it is reported and kept, and its neighbours are not harmed.
import type { Frame, Framer } from '../../text/payload.ts'

/** An event that is still open after this many characters is taken to be broken. */
const MAX_EVENT_LENGTH = 16 * 2 ** 20

const BETWEEN_EVENTS = /[\s,[\]]*(?:(?:#|\/\/)[^\n]*\n|\/\*[\s\S]*?\*\/)?/y
const TOKEN = /\n\{|[{}[\]]|"(?:[^"\\\n]+|\\[^\n]|\n(?!\{))*"?/g
const STRAY_TEXT = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|.[^\n{]*/y
const MORE = -1

export function createJsonFramer(): Framer {
  let held = ''
  let line = 1
  let retryAt = 0

  return (chunk) => {
    const text = held + (chunk ?? '\n')
    const last = chunk === undefined
    // Scanning a long event again for every chunk would take quadratic time.
    if (!last && text.length < retryAt) {
      held = text
      return []
    }
    const frames: Frame[] = []
    let offset = 0
    let nextBreak = text.indexOf('\n')

    const advance = (to: number): void => {
      for (; nextBreak !== -1 && nextBreak < to; line++) nextBreak = text.indexOf('\n', nextBreak + 1)
      offset = to
    }

    for (;;) {
      advance(skipToEvent(text, offset))
      if (offset >= text.length) break
      let end = nextBreak
      if (text[offset] !== '{') end = endOfStrayText(text, offset, last)
      else if (!isFlatLine(text, offset, nextBreak)) end = endOfObject(text, offset, last)
      if (end === MORE) break
      frames.push({ payload: text.slice(offset, end), position: line })
      advance(end)
    }
    held = text.slice(offset)
    retryAt = held.length > 2 ** 18 ? Math.min(held.length * 2, MAX_EVENT_LENGTH + 1) : 0
    return frames
  }
}

function skipToEvent(text: string, from: number): number {
  if (text[from] === '\n' && text[from + 1] === '{') return from + 1
  for (let offset = from; ; offset = BETWEEN_EVENTS.lastIndex) {
    BETWEEN_EVENTS.lastIndex = offset
    if (!BETWEEN_EVENTS.test(text) || BETWEEN_EVENTS.lastIndex === offset) return offset
  }
}

/** Most events are one line with no object inside, and finding that out takes no scanning. */
function isFlatLine(text: string, start: number, lineEnd: number): boolean {
  return text.indexOf('}', start) === lineEnd - 1 && text.indexOf('{', start + 1) > lineEnd
}

function endOfObject(text: string, start: number, last: boolean): number {
  const open: string[] = []
  /** Where the event ends if it turns out to be broken: before the first line that looks like another. */
  let firstRival: number | undefined
  TOKEN.lastIndex = start
  for (let token = TOKEN.exec(text); token; token = TOKEN.exec(text)) {
    const mark = token[0].at(token[0][0] === '\n' ? 1 : 0) ?? ''
    if (token[0][0] === '\n') {
      firstRival ??= token.index
      if (!expectsValue(text, token.index, open.at(-1))) return firstRival
    }
    if (mark === '{' || mark === '[') open.push(mark)
    else if (mark === ']' && open.at(-1) === '[') open.pop()
    else if (mark === '}') open.length = Math.max(open.lastIndexOf('{'), 0)
    if (open.length === 0) return TOKEN.lastIndex
  }
  return last || text.length - start > MAX_EVENT_LENGTH ? (firstRival ?? text.trimEnd().length) : MORE
}

function expectsValue(text: string, offset: number, container: string | undefined): boolean {
  let before = offset
  while (/\s/.test(text.charAt(before))) before--
  return text[before] === ':' || (container === '[' && (text[before] === '[' || text[before] === ','))
}

function endOfStrayText(text: string, start: number, last: boolean): number {
  const unfinished = text.startsWith('/*', start) || !text.includes('\n', start)
  if (unfinished && !last && text.length - start <= MAX_EVENT_LENGTH) return MORE
  STRAY_TEXT.lastIndex = start
  return STRAY_TEXT.test(text) ? STRAY_TEXT.lastIndex : start + 1
}
