// Macros splice files into one another. Text travels as excerpts, so that each character keeps its own position.
import type { Position } from '../../../errors/diagnostics.ts'
import { createLocator, type Locator } from '../../../text/positions.ts'

export interface Excerpt {
  readonly text: string
  readonly locate: Locator
}

export function excerptOfFile(content: string, file: string): Excerpt {
  const text = content.replace(/\r\n?/g, '\n')
  return { text, locate: createLocator(text, file) }
}

export function slice({ text, locate }: Excerpt, start: number, end?: number): Excerpt {
  return { text: text.slice(start, end), locate: (offset) => locate(start + offset) }
}

export function concatenate(first: Excerpt, rest: readonly Excerpt[]): Excerpt {
  const locate = (offset: number): Position => {
    let [current, remaining] = [first, offset]
    for (const next of rest) {
      if (remaining < current.text.length) break
      remaining -= current.text.length
      current = next
    }
    return current.locate(remaining)
  }
  return { text: first.text + rest.map(({ text }) => text).join(''), locate }
}

export function splitLines(excerpt: Excerpt): Excerpt[] {
  return Array.from(excerpt.text.matchAll(/[^\n]*\n|[^\n]+/g), ({ 0: line, index }) =>
    slice(excerpt, index, index + line.length),
  )
}
