// What Content-Type and Content-Encoding say of a body, whichever way it goes.
import { MIMEType } from 'node:util'
import {
  brotliCompressSync,
  brotliDecompressSync,
  constants,
  deflateSync,
  gunzipSync,
  gzipSync,
  inflateSync,
} from 'node:zlib'
import { quotedIfPlain } from '../../errors/secrets.ts'

export const FORM = 'application/x-www-form-urlencoded'

/** A body that cannot be read or written as its headers say. */
export class BadBody extends Error {
  /** What a server answers. */
  readonly status: number

  constructor(status: number, message: string) {
    super(message)
    this.status = status
  }
}

export interface MediaType {
  /** Empty if the header is missing or malformed. */
  readonly type: string
  readonly charset?: string | undefined
}

export function mediaTypeOf(contentType: string | undefined): MediaType {
  if (!contentType?.includes(';'))
    return {
      type: String(contentType ?? '')
        .trim()
        .toLowerCase(),
    }
  try {
    const { essence, params } = new MIMEType(contentType)
    return { type: essence, charset: params.get('charset') || undefined }
  } catch {
    return { type: '' }
  }
}

export interface Coding {
  readonly name: string
  compress(bytes: Uint8Array): Buffer
  decompress(bytes: Buffer, options: { maxOutputLength: number }): Buffer
}

/** Brotli's default quality is meant for files that are compressed once, and takes seconds for a large event. */
const QUICK_BROTLI = { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } }
const CODINGS: readonly Coding[] = [
  { name: 'gzip', compress: gzipSync, decompress: gunzipSync },
  { name: 'deflate', compress: deflateSync, decompress: inflateSync },
  { name: 'br', compress: (bytes) => brotliCompressSync(bytes, QUICK_BROTLI), decompress: brotliDecompressSync },
]
/** Each layer may be as large as the limit, so their number needs a bound too. */
const MAX_CODINGS = 2

/** In the order in which they are applied. Throws `BadBody`. */
export function codingsIn(contentEncoding: string | undefined = ''): Coding[] {
  const names = String(contentEncoding)
    .toLowerCase()
    .split(/[\s,]+/)
    .filter((name) => name && name !== 'identity')
  const codings = names.flatMap((name) => CODINGS.find((coding) => coding.name === name.replace(/^x-/, '')) ?? [])
  if (codings.length === names.length && names.length <= MAX_CODINGS) return codings
  throw new BadBody(415, `Content-Encoding cannot be ${quotedIfPlain(contentEncoding)}; use gzip, deflate or br`)
}
