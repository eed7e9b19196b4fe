// Reads the body of a request, a reply or a poll as its headers describe it.
import type { IncomingHttpHeaders } from 'node:http'
import { hasCode, messageOf } from '../../errors/errors.ts'
import { quotedIfPlain } from '../../errors/secrets.ts'
import { MAX_EVENT_BYTES, MAX_FORM_FIELDS, tooLong } from '../../ops/limits.ts'
import { decodeText, encodingNamed, InvalidText } from '../../text/encoding.ts'
import { type Payload, payloadOf } from '../../text/payload.ts'
import type { CarrierSetup } from '../carrier.ts'
import { BadBody, codingsIn, FORM, mediaTypeOf } from './content.ts'

/** What the input that takes the body expects. */
export type Reading = Pick<CarrierSetup, 'protocol' | 'encoding'>

/** Throws `BadBody`, as all of this file does. */
export function readBody(body: Buffer, headers: IncomingHttpHeaders, reading: Reading): Payload {
  return payloadIn(decompressed(body, headers, MAX_EVENT_BYTES), headers, reading)
}

export function decompressed(body: Buffer, headers: IncomingHttpHeaders, limit: number): Buffer {
  if (body.length === 0) return body
  return codingsIn(headers['content-encoding']).reduceRight((bytes, { name, decompress }) => {
    try {
      return decompress(bytes, { maxOutputLength: limit })
    } catch (error) {
      if (hasCode(error, 'ERR_BUFFER_TOO_LARGE')) throw new BadBody(413, tooLong('the decompressed body', limit))
      throw new BadBody(400, `the body is not ${name} data, as its Content-Encoding says: ${messageOf(error)}`)
    }
  }, body)
}

/** The charset that the headers declare, if any. */
export function charsetIn(headers: IncomingHttpHeaders): string | undefined {
  const { charset } = mediaTypeOf(headers['content-type'])
  try {
    return charset && encodingNamed(charset)
  } catch {
    throw new BadBody(415, `the charset in Content-Type cannot be ${quotedIfPlain(charset)}`)
  }
}

export function payloadIn(bytes: Buffer, headers: IncomingHttpHeaders, { protocol, encoding }: Reading): Payload {
  // Many frameworks add a charset to every type, so it says nothing of binary data.
  if (protocol === 'AVRO') return payloadOf(bytes)
  const charset = charsetIn(headers)
  try {
    if (protocol === 'JSON' && mediaTypeOf(headers['content-type']).type === FORM)
      return formAsJson(bytes, charset ?? encoding)
    return charset ? decodeText(bytes, charset) : payloadOf(bytes, encoding)
  } catch (error) {
    if (!(error instanceof InvalidText)) throw error
    throw new BadBody(400, `in the body, ${error.message}; check the charset in its Content-Type`)
  }
}

/** A name that is repeated gives a list. `URLSearchParams` would replace invalid bytes in silence, and knows only UTF-8. */
function formAsJson(bytes: Buffer, charset: string | undefined): string {
  const pairs = bytes.toString('latin1').split('&', MAX_FORM_FIELDS + 1)
  if (pairs.length > MAX_FORM_FIELDS) throw new BadBody(413, `the form has more than ${MAX_FORM_FIELDS} fields`)
  // curl sends JSON as a form unless it is told otherwise, and that would read as one field with no value.
  if (/^\s*[[{]/.test(pairs[0] ?? ''))
    throw new BadBody(415, 'the body is JSON, so its content type must be application/json')

  const asByte = (_escape: string, hex: string): string => String.fromCharCode(Number.parseInt(hex, 16))
  const textOf = (part: string): string =>
    decodeText(Buffer.from(part.replaceAll('+', ' ').replace(/%([\da-f]{2})/gi, asByte), 'latin1'), charset)
  const fields = new Map<string, string | string[]>()
  for (const pair of pairs.filter(Boolean)) {
    const [name = '', value = ''] = pair.split(/=(.*)/s, 2).map(textOf)
    const earlier = fields.get(name)
    fields.set(name, earlier === undefined ? value : [earlier, value].flat())
  }
  return JSON.stringify(Object.fromEntries(fields))
}
