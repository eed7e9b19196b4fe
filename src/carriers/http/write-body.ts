// Makes an event into the body that its request's headers promise.
import iconv from 'iconv-lite'
import { quotedIfPlain } from '../../errors/secrets.ts'
import { isJsonObject, type Json, parseIfJson } from '../../text/json.ts'
import type { Payload } from '../../text/payload.ts'
import { BadBody, codingsIn, FORM, mediaTypeOf } from './content.ts'

type Headers = Readonly<Record<string, string>>

/** Throws `BadBody` if no event could be sent with these headers, whose names are in lower case. */
export function checkBodyHeaders(headers: Headers): void {
  codingsIn(headers['content-encoding'])
  const { charset } = mediaTypeOf(headers['content-type'])
  if (charset) encoded('', charset)
}

/** Throws `BadBody`. */
export function writeBody(payload: Payload, headers: Headers, protocol: string): Payload {
  const { type, charset } = mediaTypeOf(headers['content-type'])
  let body = payload
  if (type === FORM && protocol === 'JSON') body = asForm(textOf(payload), charset ?? 'utf-8')
  else if (charset && protocol !== 'AVRO' && !/^utf-?8$/i.test(charset))
    body = encoded(protocol === 'XML' ? declaring(textOf(payload), charset) : textOf(payload), charset)
  return codingsIn(headers['content-encoding']).reduce((bytes, { compress }) => compress(Buffer.from(bytes)), body)
}

const textOf = (payload: Payload): string => Buffer.from(payload).toString()

const declaring = (xml: string, charset: string): string =>
  xml.replace(/^(<\?xml[^>]*encoding=")[^"]*/, (_declaration, start) => start + charset)

function encoded(text: string, charset: string): Buffer {
  if (!iconv.encodingExists(charset))
    throw new BadBody(415, `the charset in Content-Type cannot be ${quotedIfPlain(charset)}`)
  const bytes = iconv.encode(text, charset)
  // The library writes a question mark for what the charset lacks.
  if (iconv.decode(bytes, charset) === text) return bytes
  throw new BadBody(400, `the event has characters that ${charset}, the charset in Content-Type, lacks`)
}

/** `JSON.stringify` refuses the big integers that the parser keeps exact. */
function jsonOf(value: Json): string {
  if (Array.isArray(value)) return `[${value.map(jsonOf)}]`
  if (!isJsonObject(value)) return typeof value === 'bigint' ? String(value) : JSON.stringify(value)
  return `{${Object.entries(value).map(([name, member]) => `${jsonOf(name)}:${jsonOf(member)}`)}}`
}

/** A list repeats its name, a null is left out, and any other value that is not text is written as JSON. */
function asForm(json: string, charset: string): string {
  const event = parseIfJson(json)
  if (!isJsonObject(event)) throw new BadBody(400, 'only an event that is a JSON object can be sent as a form')
  const asEscape = (byte: string): string => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`
  const escaped = (value: Json): string =>
    encoded(typeof value === 'string' ? value : jsonOf(value), charset)
      .toString('latin1')
      .replace(/[^\w*. -]/g, asEscape)
      .replaceAll(' ', '+')
  return Object.entries(event)
    .flatMap(([name, value]) =>
      (Array.isArray(value) ? value : [value]).flatMap((item) =>
        item === null ? [] : `${escaped(name)}=${escaped(item)}`,
      ),
    )
    .join('&')
}
