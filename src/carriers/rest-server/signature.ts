// A webhook's proof that its sender knows a secret: an HMAC of the body, as that was sent.
import { createHmac, timingSafeEqual } from 'node:crypto'
import type { IncomingHttpHeaders } from 'node:http'

export interface Hmac {
  readonly secret: string
  readonly header: string
  readonly algorithm: string
  readonly prefix: string
  readonly encoding: 'hex' | 'base64'
}

export function isSigned(hmac: Hmac, headers: IncomingHttpHeaders, body: Buffer | undefined): boolean {
  const { secret, header, algorithm, prefix, encoding } = hmac
  const expected = createHmac(algorithm, secret)
    .update(body ?? '')
    .digest()
  // A sender that is changing its secret signs with the old one and the new.
  const signatures = String(headers[header.toLowerCase()] ?? '')
  return [signatures, ...signatures.split(/,\s*/)].some((signature) => {
    const given = Buffer.from(signature.slice(prefix.length), encoding)
    return signature.startsWith(prefix) && given.length === expected.length && timingSafeEqual(given, expected)
  })
}
