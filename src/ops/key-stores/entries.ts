import type { KeyObject, X509Certificate } from 'node:crypto'

export interface Passwords {
  readonly password?: string | undefined
  /** If the key has another password than the store. */
  readonly keyPassword?: string | undefined
}

export interface Entries {
  readonly certificates: readonly X509Certificate[]
  /** The first private key. On demand, since a store can be trusted without its key's password. */
  unlockKey(): KeyObject | undefined
}

export class WrongPassword extends Error {
  constructor(which: string, given: string | undefined) {
    super(`${which} is ${given ? 'wrong' : 'missing'}`)
  }
}
