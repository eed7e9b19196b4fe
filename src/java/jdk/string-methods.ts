import { JAVA_WHITESPACE } from '../regex/classes.ts'
import { Pattern } from '../regex/pattern.ts'
import { asChar, asIndex, asInteger, asRange, asText, varargs } from '../values/arguments.ts'
import { hashOfText, illegalArgument } from '../values/java-object.ts'
import { numberIn } from '../values/numbers.ts'
import { compareStrings } from '../values/ordering.ts'
import { encodeText } from './charsets.ts'
import { formatText } from './format.ts'

const VISIBLE = new RegExp(`[^${JAVA_WHITESPACE}]`)
const isAboveSpace = (character: string): boolean => character > ' '
const isVisible = (character: string): boolean => VISIBLE.test(character)

function withoutLeading(text: string, keep: (character: string) => boolean): string {
  let start = 0
  while (start < text.length && !keep(text.charAt(start))) start++
  return text.slice(start)
}

function withoutTrailing(text: string, keep: (character: string) => boolean): string {
  let end = text.length
  while (end > 0 && !keep(text.charAt(end - 1))) end--
  return text.slice(0, end)
}

/** Java folds case a character at a time, so that "ß" is not "ss". */
function foldCase(text: string): string {
  const fold = (character: string): string => {
    const upper = character.toUpperCase()
    return (upper.length === 1 ? upper : character).toLowerCase().charAt(0)
  }
  return text.split('').map(fold).join('')
}

function asCharOrText(value: unknown): string {
  if (typeof value === 'object' && value !== null && 'exec' in value) {
    throw illegalArgument(`a Java string takes text here, not ${value}; use replaceAll for a regular expression`)
  }
  return numberIn(value) === undefined ? asText(value) : asChar(value)
}

function substring(this: string, begin: unknown, end: unknown = this.length): string {
  return this.slice(...asRange(begin, end, this.length, 'String'))
}

/** The instance methods of `java.lang.String`. A char is a string of one character, and an array is JavaScript's. */
export const JAVA_STRING_METHODS = {
  length(this: string): number {
    return this.length
  },
  isEmpty(this: string): boolean {
    return this === ''
  },
  isBlank(this: string): boolean {
    return !VISIBLE.test(this)
  },
  charAt(this: string, index: unknown): string {
    return this.charAt(asIndex(index, this.length, 'String'))
  },
  codePointAt(this: string, index: unknown): number {
    return this.codePointAt(asIndex(index, this.length, 'String')) as number
  },
  substring,
  subSequence: substring,
  equals(this: string, other: unknown): boolean {
    return this === other
  },
  equalsIgnoreCase(this: string, other: unknown): boolean {
    if (other === null || other === undefined) return false
    const text = String(other)
    return this === text || (this.length === text.length && foldCase(this) === foldCase(text))
  },
  contentEquals(this: string, other: unknown): boolean {
    return this === asText(other)
  },
  compareTo(this: string, other: unknown): number {
    return compareStrings(this, asText(other))
  },
  compareToIgnoreCase(this: string, other: unknown): number {
    return compareStrings(foldCase(this), foldCase(asText(other)))
  },
  regionMatches(this: string, ...args: unknown[]): boolean {
    const fold = args.length === 5 && args.shift() === true ? foldCase : String
    const [start, other, otherStart, length] = [
      asInteger(args[0]),
      asText(args[1]),
      asInteger(args[2]),
      asInteger(args[3]),
    ]
    if (start < 0 || otherStart < 0 || start + length > this.length || otherStart + length > other.length) return false
    return length <= 0 || fold(this.slice(start, start + length)) === fold(other.slice(otherStart, otherStart + length))
  },
  hashCode(this: string): number {
    return hashOfText(this)
  },
  contains(this: string, part: unknown): boolean {
    return this.includes(asText(part))
  },
  startsWith(this: string, prefix: unknown, offset: unknown = 0): boolean {
    const start = asInteger(offset)
    return start >= 0 && start <= this.length && this.startsWith(asText(prefix), start)
  },
  endsWith(this: string, suffix: unknown): boolean {
    return this.endsWith(asText(suffix))
  },
  indexOf(this: string, part: unknown, from: unknown = 0): number {
    return this.indexOf(asCharOrText(part), asInteger(from))
  },
  lastIndexOf(this: string, part: unknown, from: unknown = this.length): number {
    return asInteger(from) < 0 ? -1 : this.lastIndexOf(asCharOrText(part), asInteger(from))
  },
  concat(this: string, other: unknown): string {
    return this + asText(other)
  },
  repeat(this: string, count: unknown): string {
    if (asInteger(count) < 0) throw illegalArgument(`count is negative: ${count}`)
    return this.repeat(asInteger(count))
  },
  replace(this: string, target: unknown, replacement: unknown): string {
    const text = asCharOrText(replacement)
    return this.replaceAll(asCharOrText(target), () => text)
  },
  replaceAll(this: string, regex: unknown, replacement: unknown): string {
    return new Pattern(regex).matcher(this).replaceAll(asText(replacement))
  },
  replaceFirst(this: string, regex: unknown, replacement: unknown): string {
    return new Pattern(regex).matcher(this).replaceFirst(asText(replacement))
  },
  matches(this: string, regex: unknown): boolean {
    return new Pattern(regex).matcher(this).matches()
  },
  split(this: string, regex: unknown, limit?: unknown): string[] {
    return new Pattern(regex).split(this, limit)
  },
  toLowerCase(this: string): string {
    return this.toLowerCase()
  },
  toUpperCase(this: string): string {
    return this.toUpperCase()
  },
  trim(this: string): string {
    return withoutTrailing(withoutLeading(this, isAboveSpace), isAboveSpace)
  },
  strip(this: string): string {
    return withoutTrailing(withoutLeading(this, isVisible), isVisible)
  },
  stripLeading(this: string): string {
    return withoutLeading(this, isVisible)
  },
  stripTrailing(this: string): string {
    return withoutTrailing(this, isVisible)
  },
  formatted(this: string, ...args: unknown[]): string {
    return formatText(this, varargs(args))
  },
  getBytes(this: string, charset?: unknown): number[] {
    return encodeText(this, charset)
  },
  toCharArray(this: string): string[] {
    return this.split('')
  },
  intern(this: string): string {
    return this
  },
  toString(this: string): string {
    return this
  },
}
