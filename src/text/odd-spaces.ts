// Text that is copied from a web page or a word processor has spaces that YAML takes for letters.
import type * as Yaml from 'yaml'
import { hexCodeOf } from './characters.ts'

const ODD = '[\\u00a0\\u2000-\\u200b\\u202f\\u2060\\u3000\\ufeff]'
const IN_LAYOUT = new RegExp(`(?:^[ \\t-]*|^[ \\t-]*[^\\s:]+: *)${ODD}`, 'm')
const IN_SCALAR = new RegExp(`(?:^[ \\t]*-?|^[^\\s:]+:)${ODD}|${ODD}$`, 'm')
const ANYWHERE = new RegExp(ODD)

export interface OddSpace {
  readonly offset: number
  readonly message: string
}

/** The first that stands where a space was meant: at the edge of text without quotes, or in a broken document's layout. */
export function findOddSpace(
  text: string,
  document: Yaml.Document.Parsed,
  visit: typeof Yaml.visit,
): OddSpace | undefined {
  if (!ANYWHERE.test(text.slice(document.range[0], document.range[2]))) return undefined
  let offset: number | undefined
  function search(pattern: RegExp, [start = 0, end]: readonly number[]): void {
    const match = pattern.exec(text.slice(start, end))
    if (match) offset ??= start + match.index + match[0].length - 1
  }
  if (document.errors.length > 0) search(IN_LAYOUT, [document.range[0], document.range[2]])
  else visit(document, { Scalar: (_, { type, range }) => void (type === 'PLAIN' && range && search(IN_SCALAR, range)) })
  if (offset === undefined) return undefined
  const code = hexCodeOf(text.charAt(offset))
  const kind = code === '00A0' ? 'a no-break space' : 'an invisible character'
  return { offset, message: `${kind} (U+${code}) stands where YAML needs a plain space or none` }
}
