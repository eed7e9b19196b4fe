import { MAX_DIGITS, MAX_NESTING, MAX_PARSED_NESTING } from '../ops/limits.ts'
import { hexCodeOf } from './characters.ts'

/** Parsed JSON. An integer that a double cannot hold exactly is a bigint. */
export type Json = null | boolean | number | bigint | string | Json[] | JsonObject
export type JsonObject = { [name: string]: Json }

/** Is told where each member or element starts. */
export type OnMember = (parent: object, key: string | number, offset: number) => void

/** Is told of a member that is about to replace one of the same name. */
export type OnRepeat = (object: JsonObject, name: string, value: Json) => void

export interface JsonOptions {
  readonly onMember?: OnMember
  readonly onRepeat?: OnRepeat
  /** Is told how each number is written, after `onMember` has been told of its place. */
  readonly onNumber?: (text: string) => void
  readonly numbersAsText?: boolean
}

export class JsonSyntaxError extends Error {
  readonly offset: number
  readonly hint: string | undefined

  constructor(message: string, offset: number, hint?: string) {
    super(message)
    this.offset = offset
    this.hint = hint
  }
}

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** Sets a member whatever its name: plain assignment to `__proto__` would change the prototype. */
export function setMember<T>(object: Record<string, T>, name: string, value: T): void {
  if (name !== '__proto__') object[name] = value
  else Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true })
}

// Written out, this is eight times as fast as \d{16}.
const SIXTEEN_DIGITS = /\d\d\d\d\d\d\d\d\d\d\d\d\d\d\d\d/
const LONG_INTEGER = /(?:^|[\s,:[-])\d{16}/

/** Parses as `parseLenientJson` does, with the engine's own parser wherever that gives the same result. */
export function parseJson(text: string): Json {
  if (SIXTEEN_DIGITS.test(text) && LONG_INTEGER.test(text)) return parseLenientJson(text)
  try {
    return JSON.parse(text)
  } catch {
    return parseLenientJson(text)
  }
}

const BLANK = /(?:\s+|(?:\/\/|#)[^\r\n]*|\/\*[\s\S]*?\*\/)/y
const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y
const WORD = /[\w$.-]+/y
const PLAIN_RUN = { '"': /[^"\\]*/y, "'": /[^'\\]*/y }
const LITERALS = new Map<string, Json>(Object.entries({ true: true, false: false, null: null }))
const ESCAPES = new Map(Object.entries({ b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' }))

/**
 * Parses JSON with the liberties that APEX's parser allows and its users take: comments, single quotes,
 * bare member names and raw line breaks in strings. Long integers stay exact.
 */
export function parseLenientJson(text: string, options: JsonOptions = {}): Json {
  const { onMember, onRepeat, onNumber, numbersAsText } = options
  let offset = 0

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = offset
    const match = pattern.exec(text)
    if (match) offset = pattern.lastIndex
    return match
  }

  function peek(): string {
    while (take(BLANK));
    return text.charAt(offset)
  }

  function expected(what: string, hint?: string): JsonSyntaxError {
    const found = offset < text.length ? describeCharacter(text.charAt(offset)) : 'the end of the text'
    return new JsonSyntaxError(`expected ${what} but found ${found}`, offset, hint)
  }

  function readString(quote: '"' | "'"): string {
    const start = offset++
    let result = ''
    for (;;) {
      result += take(PLAIN_RUN[quote])?.[0]
      if (offset >= text.length) throw new JsonSyntaxError('this string is never closed', start, `add ${quote}`)
      if (text[offset++] === quote) return result
      result += readEscape()
    }
  }

  function readEscape(): string {
    const letter = text.charAt(offset++)
    if ('"\'\\/\n'.includes(letter)) return letter
    const hex = letter === 'u' && take(/[\da-fA-F]{4}/y)
    const character = hex ? String.fromCharCode(Number.parseInt(hex[0], 16)) : ESCAPES.get(letter)
    if (character !== undefined) return character
    throw new JsonSyntaxError(`"\\${letter}" is not a valid escape`, offset - 2, 'write a backslash as \\\\')
  }

  function readList(close: string, readItem: () => void): void {
    offset++
    while (peek() !== close) {
      readItem()
      if (peek() === close) break
      if (peek() !== ',') throw expected(`"," or "${close}"`, 'look for a missing comma, quote or bracket before it')
      const comma = offset++
      if (peek() === close) throw new JsonSyntaxError(`a comma before "${close}"`, comma, 'remove the comma')
    }
    offset++
  }

  function readObject(depth: number): JsonObject {
    const object: JsonObject = {}
    readList('}', () => {
      const [start, first] = [offset, text.charAt(offset)]
      const name = first === '"' || first === "'" ? readString(first) : take(WORD)?.[0]
      if (name === undefined) throw expected('a member name')
      if (peek() !== ':') throw expected('":"')
      offset++
      onMember?.(object, name, start)
      const value = readValue(depth)
      if (onRepeat && Object.hasOwn(object, name)) onRepeat(object, name, value)
      setMember(object, name, value)
    })
    return object
  }

  function readArray(depth: number): Json[] {
    const array: Json[] = []
    readList(']', () => {
      onMember?.(array, array.length, offset)
      array.push(readValue(depth))
    })
    return array
  }

  function readValue(depth: number): Json {
    const first = peek()
    if (depth > MAX_PARSED_NESTING) throw new JsonSyntaxError(`nested more than ${MAX_NESTING} levels deep`, offset)
    if (first === '{') return readObject(depth + 1)
    if (first === '[') return readArray(depth + 1)
    if (first === '"' || first === "'") return readString(first)
    const number = take(NUMBER)
    if (number && numbersAsText) return number[0]
    if (number) {
      onNumber?.(number[0])
      const value = Number(number[0])
      if (number[1] || number[2] || Number.isSafeInteger(value)) return value
      if (number[0].replace('-', '').length <= MAX_DIGITS) return BigInt(number[0])
      throw new JsonSyntaxError(`a number of more than ${MAX_DIGITS} digits`, number.index)
    }
    const start = offset
    const literal = LITERALS.get(take(WORD)?.[0] ?? '')
    if (literal !== undefined) return literal
    offset = start
    throw expected('a value', 'text goes in double quotes')
  }

  const value = readValue(0)
  if (peek() !== '') throw expected('the end of the text', 'look for a bracket that closes too early')
  return value
}

function describeCharacter(character: string): string {
  if (character === '\0') return 'a zero byte, as in binary data or in UTF-16 whose "encoding" is not set,'
  if (!/\p{Cf}/u.test(character)) return JSON.stringify(character)
  return `the invisible character U+${hexCodeOf(character)}`
}

export function parseIfJson(text: string): Json | undefined {
  try {
    return parseJson(text)
  } catch {
    return undefined
  }
}
