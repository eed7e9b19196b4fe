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

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`
}

export interface Login {
  readonly userName?: string
  readonly password?: string
}

/** What a server expects. A config with half a login, or an empty one, is refused before it gets here. */
export function credentialsOf({ userName, password }: Login): Buffer | undefined {
  return userName === undefined ? undefined : digestOf(`${userName}:${password}`)
}
