// A JKS store is a header, a list of entries and a SHA-1 digest. Its numbers are big-endian.
import { createHash, createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto'
import { type Entries, type Passwords, WrongPassword } from './entries.ts'
import { loadForge } from './forge.ts'

const MAGIC = Buffer.from('feedfeed', 'hex')
const KEY_ENTRY = 1
const DIGEST_LENGTH = 20
/** The format hashes these words between the password and the content. */
const DIGEST_PHRASE = 'Mighty Aphrodite'

export const isJks = (content: Buffer): boolean => content.subarray(0, MAGIC.length).equals(MAGIC)

const utf16 = (text: string): Buffer => Buffer.from(text, 'utf16le').swap16()
const sha1 = (...parts: Buffer[]): Buffer => createHash('sha1').update(Buffer.concat(parts)).digest()

/** As in Java, certificates can be read without the password, but not with a wrong one. */
export function readJks(content: Buffer, { password, keyPassword = password }: Passwords): Entries {
  const [body, digest] = [content.subarray(0, -DIGEST_LENGTH), content.subarray(-DIGEST_LENGTH)]
  const { certificates, keys } = readEntries(body)
  if (password && !sha1(utf16(password), Buffer.from(DIGEST_PHRASE), body).equals(digest))
    throw new WrongPassword('the password', password)
  return { certificates, unlockKey: () => keys[0] && unlock(keys[0], keyPassword) }
}

function readEntries(body: Buffer): { certificates: X509Certificate[]; keys: Buffer[] } {
  let offset = MAGIC.length
  function take(length: number): Buffer {
    offset += length
    if (offset > body.length) throw new Error('it is cut short')
    return body.subarray(offset - length, offset)
  }
  const integer = (): number => take(4).readUInt32BE()
  const text = (): Buffer => take(take(2).readUInt16BE())

  const namesCertificateTypes = integer() > 1
  const [certificates, keys]: [X509Certificate[], Buffer[]] = [[], []]
  for (let entries = integer(); entries > 0; entries--) {
    const [kind, _alias, _created] = [integer(), text(), take(8)]
    if (kind === KEY_ENTRY) keys.push(take(integer()))
    for (let count = kind === KEY_ENTRY ? integer() : 1; count > 0; count--) {
      if (namesCertificateTypes) text()
      certificates.push(new X509Certificate(take(integer())))
    }
  }
  return { certificates, keys }
}

/** A key lies between a salt and a checksum, masked by a chain of digests that starts from the salt. */
function unlock(encryptedKeyInfo: Buffer, password: string | undefined): KeyObject {
  const [, data] = loadForge().asn1.fromDer(encryptedKeyInfo.toString('latin1')).value
  const sealed = Buffer.from(typeof data === 'object' ? String(data.value) : '', 'latin1')
  const secret = utf16(password ?? '')
  let mask: Buffer = sealed.subarray(0, DIGEST_LENGTH)
  const key = Buffer.from(
    sealed.subarray(DIGEST_LENGTH, -DIGEST_LENGTH).map((byte, index) => {
      if (index % DIGEST_LENGTH === 0) mask = sha1(secret, mask)
      return byte ^ mask.readUInt8(index % DIGEST_LENGTH)
    }),
  )
  if (!sha1(secret, key).equals(sealed.subarray(-DIGEST_LENGTH)))
    throw new WrongPassword("the key's password", password)
  return createPrivateKey({ key, format: 'der', type: 'pkcs8' })
}
