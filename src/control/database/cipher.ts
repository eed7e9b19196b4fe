import { createCipheriv, createDecipheriv, randomBytes, scryptSync } from 'node:crypto'

const ALGORITHM = 'aes-256-gcm'
const [SALT_BYTES, NONCE_BYTES, KEY_BYTES, TAG_BYTES] = [16, 12, 32, 16]

export interface Cipher {
  /** Gives the salt, the nonce, the tag and the encrypted text, each in base64, with dots between. */
  seal(text: string): string
  /** Undefined if it was sealed with none of the passphrases. `outdated` tells that it was not with the first. */
  open(sealed: string): { readonly text: string; readonly outdated: boolean } | undefined
}

/** Seals with the first passphrase, and opens with any. */
export function createCipher(passphrases: readonly string[]): Cipher {
  const keys = new Map<string, Buffer>()
  // Deriving a key is slow on purpose, so a salt that the database has already is used again.
  let usualSalt = randomBytes(SALT_BYTES).toString('base64')

  function keyFor(index: number, salt: string): Buffer {
    const key = keys.get(`${index}.${salt}`) ?? scryptSync(String(passphrases[index]), salt, KEY_BYTES)
    keys.set(`${index}.${salt}`, key)
    return key
  }

  function decrypt(key: Buffer, parts: readonly string[]): string | undefined {
    const [nonce, tag, bytes] = parts.map((part) => Buffer.from(part, 'base64')) as [Buffer, Buffer, Buffer]
    try {
      const decipher = createDecipheriv(ALGORITHM, key, nonce, { authTagLength: TAG_BYTES }).setAuthTag(tag)
      return Buffer.concat([decipher.update(bytes), decipher.final()]).toString()
    } catch {
      return undefined
    }
  }

  return {
    seal(text) {
      const nonce = randomBytes(NONCE_BYTES)
      const cipher = createCipheriv(ALGORITHM, keyFor(0, usualSalt), nonce)
      const bytes = Buffer.concat([cipher.update(text), cipher.final()])
      return [usualSalt, ...[nonce, cipher.getAuthTag(), bytes].map((part) => part.toString('base64'))].join('.')
    },
    open(sealed) {
      const [salt = '', ...parts] = sealed.split('.')
      for (const index of passphrases.keys()) {
        const text = decrypt(keyFor(index, salt), parts)
        if (text === undefined) continue
        usualSalt = salt
        return { text, outdated: index > 0 }
      }
      return undefined
    },
  }
}
