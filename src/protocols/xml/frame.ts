// An event ends where its root element does. One that is cut off ends where the next declaration starts.
import type { Framer } from '../../text/payload.ts'
import { createFramer } from '../framing.ts'

/** The bytes are the byte order mark that stands within files which were joined. */
const BETWEEN_EVENTS = /\s*(?:(?:<!--[\s\S]*?-->|\xef\xbb\xbf)\s*)*/y
const DECLARATION = /<\?xml\s/y
/** A comment, a CDATA section or a tag up to its first quote, as far as the text has it. */
const MARKUP = /<(?:!--[\s\S]*?(?:-->|$)|!\[CDATA\[[\s\S]*?(?:\]\]>|$)|[^<>"']*>?)/g
/** Taken one at a time, since a repeated group would overflow the stack on a huge tag. */
const ATTRIBUTE = /(?:"[^"<]*"|'[^'<]*')[^<>"']*>?/y

export function createXmlFramer(): Framer {
  return createFramer({ between: BETWEEN_EVENTS, endOf, isBlank: () => false, lastMarkOf })
}

function lastMarkOf(start: string): RegExp {
  const root = start.startsWith('<') ? /<([A-Za-z_\x80-\uffff][\w:.\x80-\uffff-]{0,200})/.exec(start)?.[1] : undefined
  return root ? new RegExp(`</${root.replaceAll('.', '\\.')}\\s*>|(?=${DECLARATION.source})`) : /(?=<)/
}

function endOf(text: string, start: number): number | undefined {
  if (text[start] !== '<') return text.includes('<', start) ? text.indexOf('<', start) : undefined
  let depth = 0
  MARKUP.lastIndex = start
  for (let match = MARKUP.exec(text); match; match = MARKUP.exec(text)) {
    ATTRIBUTE.lastIndex = MARKUP.lastIndex
    while (text[MARKUP.lastIndex - 1] !== '>' && ATTRIBUTE.test(text)) MARKUP.lastIndex = ATTRIBUTE.lastIndex
    const markup = text.slice(match.index, MARKUP.lastIndex)
    DECLARATION.lastIndex = match.index
    if (match.index > start && DECLARATION.test(text)) return match.index
    if (/^<[!?]/.test(markup) || !markup.endsWith('>')) continue
    if (markup.startsWith('</')) depth--
    else if (!markup.endsWith('/>')) depth++
    if (depth <= 0) return MARKUP.lastIndex
  }
  return undefined
}
