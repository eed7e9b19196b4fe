// Cuts JSON lines, concatenated objects and arrays of objects into events. Text that is not an event becomes
// a frame too, which then fails to decode: that way it is reported and kept, and its neighbours are not harmed.
import { MAX_EVENT_BYTES } from '../../ops/limits.ts'
import type { Frame, Framer } from '../../text/payload.ts'

// The bytes are UTF-8's no-break space, and the byte order mark that stands within files which were joined.
const BETWEEN_EVENTS = /[\s,[\]]*(?:(?:#|\/\/)[^\r\n]*[\r\n]|\/\*[\s\S]*?\*\/|\xc2\xa0|\xef\xbb\xbf)?/y
// A string ends at a quote behind an even number of backslashes. A group for each escape would overflow the stack.
const TOKEN = /\n\{|[{}[\]]|"[^"\\\n]*"|"[\s\S]*?(?:(?<!\\)(?:\\\\)*(?:"|(?=\\\n))|(?=\n\{)|$)/g
const STRAY_TEXT = /"[^\n]*?(?<!\\)(?:\\\\)*"|.[^\n{]*/y
const MORE = -1
const OVERLONG = -2

export function createJsonFramer(): Framer {
  let held = ''
  let line = 1
  let retryAt = 0
  let passOver: ((text: string) => number) | undefined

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

    if (passOver) {
      const end = passOver(text)
      advance(end === MORE ? text.length : end)
      if (end !== MORE) passOver = undefined
    }
    for (;;) {
      advance(skipToEvent(text, offset))
      if (offset >= text.length) break
      let end = nextBreak
      if (text[offset] !== '{') end = endOfStrayText(text, offset, last)
      else if (!isFlatLine(text, offset, nextBreak)) end = endOfObject(text, offset, last)
      if (end === MORE) break
      if (end === OVERLONG) {
        passOver = createPassOver()
        passOver(text.slice(offset))
        end = text.length
      }
      frames.push({ payload: text.slice(offset, end), position: line })
      advance(end)
    }
    held = text.slice(offset)
    retryAt = held.length > 2 ** 18 ? Math.min(held.length * 2, MAX_EVENT_BYTES + 1) : 0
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
  if (last) return firstRival ?? text.trimEnd().length
  return text.length - start > MAX_EVENT_BYTES ? (firstRival ?? OVERLONG) : MORE
}

/**
 * Follows an event that is too long to hold, a chunk at a time, lest the objects in its rest be taken for events.
 * It ends where its braces balance, or before a line that starts with one.
 */
function createPassOver(): (text: string) => number {
  let [depth, inString, escaped, previous] = [0, false, false, '']
  return (text) => {
    for (let at = 0; at < text.length; at++) {
      const character = text.charAt(at)
      if (character === '{' && previous === '\n') return at
      previous = character
      if (escaped) escaped = false
      else if (character === '"') inString = !inString
      else if (inString) escaped = character === '\\'
      else if (character === '{') depth++
      else if (character === '}' && --depth === 0) return at + 1
    }
    return MORE
  }
}

function expectsValue(text: string, offset: number, container: string | undefined): boolean {
  let before = offset
  while (/\s/.test(text.charAt(before))) before--
  return text[before] === ':' || (container === '[' && (text[before] === '[' || text[before] === ','))
}

function endOfStrayText(text: string, start: number, last: boolean): number {
  const mayGoOn = !last && text.length - start <= MAX_EVENT_BYTES
  if (mayGoOn && (text.startsWith('/*', start) || !text.includes('\n', start))) return MORE
  STRAY_TEXT.lastIndex = start
  return STRAY_TEXT.test(text) ? STRAY_TEXT.lastIndex : start + 1
}
