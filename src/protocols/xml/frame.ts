// An event ends where its root element does. One that is cut off ends where the next declaration starts.
import type { Framer } from '../../text/payload.ts'
import { createFramer } from '../framing.ts'

const DECLARATION = /<\?xml\s/y
/** A comment, a CDATA section or a tag up to its first quote, as far as the text has it. */
const MARKUP = /<(?:!--[\s\S]*?(?:-->|$)|!\[CDATA\[[\s\S]*?(?:\]\]>|$)|[^<>"']*>?)/g
/** Taken one at a time, since a repeated group would overflow the stack on a huge tag. */
const ATTRIBUTE = /(?:"[^"<]*"|'[^'<]*')[^<>"']*>?/y

export function createXmlFramer(): Framer {
  return createFramer({ between: /\s*(?:<!--[\s\S]*?-->\s*)*/y, endOf, isBlank: () => false, lastMarkOf })
}

function lastMarkOf(start: string): RegExp {
  const root = start.startsWith('<') ? /<([\p{L}_][\p{L}\d_:.-]{0,200})/u.exec(start)?.[1] : undefined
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
