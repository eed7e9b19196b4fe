import { createHash, timingSafeEqual } from 'node:crypto'

export const BASIC_CHALLENGE = 'Basic realm="pdpa", charset="UTF-8"'

/** Digests have one length, so comparing them takes the same time whatever was guessed. */
export function digestOf(userAndPassword: string | Buffer): Buffer {
  return createHash('sha256').update(userAndPassword).digest()
}

/** True if no credentials are expected, or the Authorization header holds them. */
export function isAuthorized(expected: Buffer | undefined, authorization = ''): boolean {
  if (!expected) return true
  return timingSafeEqual(expected, digestOf(Buffer.from(/^Basic +(\S+)$/i.exec(authorization)?.[1] ?? '', 'base64')))
}
