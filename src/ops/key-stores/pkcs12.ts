// Node takes a PKCS12 store only whole, as an identity, and not with the ciphers that Java 8 wrote.
import { createPrivateKey, X509Certificate } from 'node:crypto'
import type forge from 'node-forge'
import { messageOf } from '../../errors/errors.ts'
import { type Entries, type Passwords, WrongPassword } from './entries.ts'
import { loadForge } from './forge.ts'

export function readPkcs12(content: Buffer, { password }: Passwords): Entries {
  const { asn1, pki } = loadForge()
  const der = (value: forge.asn1.Asn1): Buffer => Buffer.from(asn1.toDer(value).getBytes(), 'latin1')
  const bags = decrypt(content, password).safeContents.flatMap(({ safeBags }) => safeBags)
  const keyBag = bags.find(({ type }) => type !== pki.oids.certBag)
  // forge parses what is RSA, and leaves the rest as it found it.
  return {
    certificates: bags
      .filter(({ type }) => type === pki.oids.certBag)
      .map((bag) => new X509Certificate(der(bag.cert ? pki.certificateToAsn1(bag.cert) : bag.asn1))),
    unlockKey() {
      if (keyBag?.key) return createPrivateKey(pki.privateKeyToPem(keyBag.key))
      return keyBag && createPrivateKey({ key: der(keyBag.asn1), format: 'der', type: 'pkcs8' })
    },
  }
}

function decrypt(content: Buffer, password: string | undefined): forge.pkcs12.Pkcs12Pfx {
  const { asn1, pkcs12 } = loadForge()
  try {
    return pkcs12.pkcs12FromAsn1(asn1.fromDer(content.toString('latin1')), password ?? '')
  } catch (error) {
    throw /password\?/.test(messageOf(error)) ? new WrongPassword('the password', password) : error
  }
}
