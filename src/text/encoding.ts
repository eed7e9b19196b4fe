// Bytes are text in the encoding that their byte order mark names, or else in the one that is given, or else in UTF-8.
import { PdpaError } from '../errors/errors.ts'
import { createLocator } from './positions.ts'

const MARKS: readonly (readonly [encoding: string, mark: readonly number[]])[] = [
  ['utf-8', [0xef, 0xbb, 0xbf]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
]
const [SPACE, LESS_THAN] = [0x20, 0x3c]
const XML_DECLARATION = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']((?!utf-?8|utf-?16)[^"']+)/i

export class InvalidText extends PdpaError {
  readonly encoding: string
  readonly line: number
  readonly column: number

  constructor(encoding: string, line: number, column: number) {
    super('bad-input', `line ${line}, column ${column} is not ${encoding.toUpperCase()} text`)
    this.encoding = encoding.toUpperCase()
    this.line = line
    this.column = column
  }
}

/** The standard's name for an encoding: `latin1` and `cp1252` are both `windows-1252`. */
export function encodingNamed(label: string): string {
  try {
    return new TextDecoder(label).encoding
  } catch (cause) {
    const hint = 'use a name such as utf-8, utf-16le, windows-1252 or iso-8859-2'
    throw new PdpaError('bad-input', `the encoding "${label}" is not known`, { cause, hint })
  }
}

export function markedEncoding(bytes: Uint8Array): string | undefined {
  return MARKS.find(([, mark]) => mark.every((byte, index) => bytes[index] === byte))?.[0]
}

/** What an XML declaration says, if not UTF-8. One that can be read a byte at a time is not UTF-16, whatever it claims. */
export function declaredEncoding(bytes: Uint8Array): string | undefined {
  if (bytes.find((byte) => byte > SPACE) !== LESS_THAN) return undefined
  return XML_DECLARATION.exec(String.fromCharCode(...bytes.subarray(0, 256)))?.[1]
}

/** Throws `InvalidText`. A byte order mark is not part of the text. */
export function decodeText(bytes: Uint8Array, label = 'utf-8'): string {
  const encoding = markedEncoding(bytes) ?? encodingNamed(label)
  try {
    return decode(bytes, encoding, true)
  } catch {
    const text = decode(bytes, encoding, false)
    const { line, column } = createLocator(text, '')(text.indexOf('\uFFFD'))
    throw new InvalidText(encoding, line, column)
  }
}

function decode(bytes: Uint8Array, encoding: string, fatal: boolean): string {
  const decoder = new TextDecoder(encoding, { fatal })
  // Without `stream`, some releases of Node read Windows-1252 as Latin-1, and so lose the euro sign.
  return decoder.decode(bytes, { stream: true }) + decoder.decode()
}
