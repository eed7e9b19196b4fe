import { createHash, timingSafeEqual } from 'node:crypto'

export const BASIC_CHALLENGE = 'Basic realm="pdpa", charset="UTF-8"'

/** Digests have one length, so comparing them takes the same time whatever was guessed. */
export function digestOf(userAndPassword: string | Buffer): Buffer {
  return createHash('sha256').update(userAndPassword).digest()
}

/** No user has a zero in its name, so no login gives the same digest. */
const tokenDigest = (token: string): Buffer => digestOf(`\0${token}`)

/** True if no credentials are expected, or the Authorization header holds them. */
export function isAuthorized(expected: Buffer | undefined, authorization = ''): boolean {
  if (!expected) return true
  const [, bearer, given = ''] = /^(?:Basic|(Bearer)) +(\S+)$/i.exec(authorization) ?? []
  return timingSafeEqual(expected, bearer ? tokenDigest(given) : digestOf(Buffer.from(given, 'base64')))
}

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`
}

export const challengeOf = ({ bearer }: Login): string =>
  bearer === undefined ? BASIC_CHALLENGE : 'Bearer realm="pdpa"'

export interface Login {
  readonly userName?: string
  readonly password?: string
  /** A token, in place of the two. */
  readonly bearer?: string
}

/** What a server expects. A config with half a login, or an empty one, is refused before it gets here. */
export function credentialsOf({ userName, password, bearer }: Login): Buffer | undefined {
  if (bearer !== undefined) return tokenDigest(bearer)
  return userName === undefined ? undefined : digestOf(`${userName}:${password}`)
}
