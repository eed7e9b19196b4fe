import { MAX_PARSED_NESTING, MAX_RECORD_VALUES } from '../../ops/limits.ts'
import { tooDeep, tooManyValues } from '../events.ts'

/** Refuses JSON that would take too much memory, before it is parsed. Short text cannot, and is not looked at. */
export function checkShape(text: string): string {
  if (text.length < MAX_RECORD_VALUES) return text
  let [values, depth, previous] = [1, 0, '']
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at)
    if (character <= ' ') continue
    const closes = character === ']' || character === '}'
    if (!closes && (previous === ',' || previous === '[' || previous === '{')) values++
    if (character === '"') at = endOfString(text, at)
    else if (closes) depth--
    else if (character === '[' || character === '{') depth++
    if (depth > MAX_PARSED_NESTING) throw tooDeep()
    if (values > MAX_RECORD_VALUES) throw tooManyValues()
    previous = character
  }
  return text
}

function endOfString(text: string, start: number): number {
  let at = start + 1
  while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1
  return at
}
