// YAML forbids its document markers inside any value, so lines alone tell where an event ends.
import type { Framer } from '../../text/payload.ts'
import { createFramer } from '../framing.ts'

const MARKER = /(?<![^\n])(?:---(?=\s)|\.\.\.(?:[ \t\r][^\n]*)?\n)/g
/** A line that is not blank, a comment or a directive. */
const DOCUMENT_LINE = /^(?!%)[ \t]*[^\s#]/m
const CONTENT = /^(?:---[ \t]+[^\s#]|(?!%|(?:---|\.\.\.)\s)[ \t]*[^\s#])/m

export function createYamlFramer(): Framer {
  return createFramer({
    between: /(?:[ \t\r]*\n)*/y,
    endOf,
    isBlank: (frame) => !CONTENT.test(frame),
    lastMarkOf: () => /\n(?=(?:---|\.\.\.)\s)/,
  })
}

function endOf(text: string, start: number): number | undefined {
  MARKER.lastIndex = start
  for (let marker = MARKER.exec(text); marker; marker = MARKER.exec(text)) {
    if (marker[0] !== '---') return MARKER.lastIndex
    // Directives and comments belong to the document that follows them.
    if (DOCUMENT_LINE.test(text.slice(start, marker.index))) return marker.index
  }
  return undefined
}
