// Java's key and trust stores, as the PEM text that every TLS library takes.
import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { fileError, messageOf, PdpaError } from '../errors/errors.ts'
import { type FileRoot, folderOf, locateFile } from './file-root.ts'
import { type Entries, type Passwords, WrongPassword } from './key-stores/entries.ts'
import { isJks, readJks } from './key-stores/jks.ts'
import { readPkcs12 } from './key-stores/pkcs12.ts'

/** PEM, PKCS12 or JKS. The content decides, since Java too reads a store whatever type it is said to be. */
export interface Store extends Passwords {
  /** What errors call it. */
  readonly name: string
  readonly content: Buffer
}

export interface Identity {
  /** The key's certificate, and then its issuers. */
  readonly cert: string
  readonly key: string
}

export interface ClientTls extends Partial<Identity> {
  /** If given, nothing else is trusted. */
  readonly ca?: string[]
}

type JavaProperties = Readonly<Record<string, string>>

/** Options for Node's TLS, from `javax.net.ssl.*` or else from the variables of ONAP's images. */
export function clientTls(javaProperties: JavaProperties, fileRoot: FileRoot): ClientTls {
  const keys = processStore('keyStore', javaProperties, fileRoot)
  const trust = processStore('trustStore', javaProperties, fileRoot)
  return { ...(keys && identityIn(keys)), ...(trust && { ca: authoritiesIn(trust) }) }
}

/** The store that a Java process would use by default, if one is named. */
export function processStore(
  kind: 'keyStore' | 'trustStore',
  javaProperties: JavaProperties,
  fileRoot: FileRoot,
): Store | undefined {
  const variable = kind.toUpperCase()
  const named = javaProperties[`javax.net.ssl.${kind}`]
  const file = named ?? process.env[variable]
  const password = javaProperties[`javax.net.ssl.${kind}Password`] ?? process.env[`${variable}_PASSWD`]
  if (!file) return undefined
  if (named) return { ...storeFile(file, fileRoot, javaProperties[`javax.net.ssl.${kind}Key`]), password }
  try {
    // The variable is the operator's, who may keep the store anywhere, and a policy is not to blame for it.
    return { ...storeFile(file, folderOf(fileRoot)), password }
  } catch (cause) {
    throw new PdpaError('carrier-failed', messageOf(cause), { cause, hint: `check the variable ${variable}` })
  }
}

/** A certificate in PEM may have its key in a second file. */
export function storeFile(file: string, fileRoot: FileRoot, keyFile?: string): Store {
  const names = (keyFile ? [file, keyFile] : [file]).map((name) => locateFile(fileRoot, name))
  const contents = names.map((name) => {
    try {
      return readFileSync(name)
    } catch (error) {
      throw fileError('read', name, error)
    }
  })
  return { name: names.join(' with '), content: Buffer.concat(contents) }
}

export function authoritiesIn(store: Store): string[] {
  const { certificates } = open(store)
  if (certificates.length === 0) throw refusal(store, 'it holds no certificate', 'is this the trust store?')
  return certificates.map(String)
}

/** Of several keys, the first is used. */
export function identityIn(store: Store): Identity {
  const { certificates, unlockKey } = open(store)
  const key = explaining(store, unlockKey)
  if (!key) throw refusal(store, 'it holds no private key', 'is this the key store?')
  const own = certificates.find((certificate) => certificate.checkPrivateKey(key))
  if (!own) throw refusal(store, 'no certificate fits the private key', 'give the certificate that was issued for it')

  const chain = new Set([own])
  for (const link of chain) chain.add(certificates.find((issuer) => link.checkIssued(issuer)) ?? link)
  return { cert: [...chain].join(''), key: String(key.export({ type: 'pkcs8', format: 'pem' })) }
}

function open(store: Store): Entries {
  const { content } = store
  const read = isJks(content) ? readJks : content.includes('-----BEGIN ') ? readPem : readPkcs12
  return explaining(store, () => read(content, store))
}

function readPem(content: Buffer, { password, keyPassword = password }: Passwords): Entries {
  // Java's properties often hold a block on one line, which OpenSSL does not take.
  const blocks = Array.from(
    String(content).matchAll(/(-----BEGIN [^-]+-----)(.*?)(-----END [^-]+-----)/gs),
    ([whole, begin, body = '', end]) =>
      body.includes('\n') ? whole : [begin, ...body.trim().split(/\s+/), end].join('\n'),
  )
  const key = blocks.find((block) => block.includes('PRIVATE KEY-----'))
  function unlockKey(): KeyObject | undefined {
    try {
      return key === undefined ? undefined : createPrivateKey({ key, passphrase: keyPassword ?? '' })
    } catch (error) {
      throw key?.includes('ENCRYPTED') ? new WrongPassword("the key's password", keyPassword) : error
    }
  }
  const certificates = blocks.filter((block) => block.includes('CERTIFICATE-----'))
  return { certificates: certificates.map((block) => new X509Certificate(block)), unlockKey }
}

function explaining<T>(store: Store, read: () => T): T {
  try {
    return read()
  } catch (error) {
    if (error instanceof WrongPassword) throw refusal(store, error.message, 'check the password that is set beside it')
    throw refusal(store, `it cannot be read as PEM, PKCS12 or JKS: ${messageOf(error)}`, 'try it with: keytool -list')
  }
}

function refusal({ name }: Store, problem: string, hint: string): PdpaError {
  return new PdpaError('bad-input', `${name}: ${problem}`, { hint })
}
