import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { createSecureContext, type SecureContextOptions } from 'node:tls'
import { fileError, messageOf, PdpaError } from '../../errors/errors.ts'
import type { CarrierSetup } from '../carrier.ts'

export interface TlsParameters {
  readonly certificateFile?: string
  readonly keyFile?: string
}

const JKS_MAGIC = Buffer.from([0xfe, 0xed, 0xfe, 0xed])

/** The server's identity: PEM files, or the PKCS12 key store that a Java process would use. */
export function serverIdentity({
  parameters,
  javaProperties,
  fileRoot,
}: CarrierSetup<TlsParameters>): SecureContextOptions {
  const refuse = (problem: string, hint: string): PdpaError => new PdpaError('bad-input', problem, { hint })
  const read = (file: string): Buffer => {
    try {
      return readFileSync(resolve(fileRoot, file))
    } catch (error) {
      throw fileError('read', resolve(fileRoot, file), error)
    }
  }
  const { certificateFile, keyFile = certificateFile } = parameters
  const keyStore = javaProperties['javax.net.ssl.keyStore'] ?? process.env.KEYSTORE
  const passphrase = javaProperties['javax.net.ssl.keyStorePassword'] ?? process.env.KEYSTORE_PASSWD

  let identity: SecureContextOptions
  if (certificateFile && keyFile) identity = { cert: read(certificateFile), key: read(keyFile), passphrase }
  else if (keyStore) identity = { pfx: read(keyStore), passphrase }
  else throw refuse('https needs a certificate', 'set certificateFile and keyFile, or KEYSTORE and KEYSTORE_PASSWD')

  if (Buffer.isBuffer(identity.pfx) && identity.pfx.subarray(0, 4).equals(JKS_MAGIC)) {
    throw refuse(`${keyStore} is a JKS key store`, 'convert it with: keytool -importkeystore -deststoretype PKCS12')
  }
  try {
    createSecureContext(identity)
  } catch (error) {
    throw refuse(
      `cannot use ${certificateFile ?? keyStore}: ${messageOf(error)}`,
      'check the password, and that the key fits the certificate',
    )
  }
  return identity
}
