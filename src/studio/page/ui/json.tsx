// Shows JSON text without parsing it, so that each digit stays as it is.
import { type ReactNode, useState } from 'react'

const TOKEN = /("(?:[^"\\]|\\.)*")(\s*:)?|\{\}|\[\]|[{}[\],]|[^\s"{}[\],]+/g
const SHORT = 220
const LONGEST = 50_000

function pieces(text: string, isSpread: boolean): ReactNode[] {
  let depth = 0
  const gap = (bracket: string): string =>
    isSpread ? `\n${'  '.repeat(Math.max(depth, 0))}` : /[[\]]/.test(bracket) ? '' : bracket === '}' ? '\u00a0' : ' '
  return Array.from(text.matchAll(TOKEN), ({ 0: token, 1: quoted, 2: colon, index }) => {
    if (token === '{' || token === '[') depth++
    if (token === '}' || token === ']') depth--
    if (/^[{[,]$/.test(token)) return token + gap(token)
    if (/^[}\]]$/.test(token)) return gap(token) + token
    const kind = colon ? 'name' : quoted ? 'string' : /^[{[]/.test(token) ? 'mark' : 'literal'
    return (
      <span key={index} className={`json-${kind}`}>
        {colon ? `${quoted?.replace(/^"([\w$@.-]+)"$/, '$1')}: ` : token}
      </span>
    )
  })
}

/** `isLine` cuts it to one line, for a place where there can be no button. */
export function Json({ text, isLine = false }: { text: string; isLine?: boolean }) {
  const [isOpen, setOpen] = useState(false)
  const length = isOpen ? LONGEST : SHORT
  const isJson = /^\s*(?:[{["]|[\w.+-]+$)/.test(text)
  // Text that is cut inside a string gets its quote back.
  const shown = text.length > length ? `${text.slice(0, length)}…"` : text
  return (
    <code className={isLine ? 'json line' : 'json'}>
      {isJson ? pieces(shown, isOpen) : text.slice(0, length)}
      {text.length > SHORT && !isLine && (
        <button type="button" className="link" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {isOpen ? 'less' : 'more'}
        </button>
      )}
    </code>
  )
}
