import { PdpaError } from '../../errors/errors.ts'
import { type Identity, identityIn, processStore, storeFile } from '../../ops/key-stores.ts'
import type { CarrierSetup } from '../carrier.ts'

export interface TlsParameters {
  readonly certificateFile?: string
  readonly keyFile?: string
}

/** The server's identity: PEM files, or the key store that a Java process would use. */
export function serverIdentity({
  parameters,
  javaProperties,
  fileRoot,
}: Pick<CarrierSetup<TlsParameters>, 'parameters' | 'javaProperties' | 'fileRoot'>): Identity {
  const { certificateFile, keyFile } = parameters
  if (certificateFile) {
    return identityIn({
      ...storeFile(certificateFile, fileRoot, keyFile),
      password: javaProperties['javax.net.ssl.keyStorePassword'] ?? process.env.KEYSTORE_PASSWD,
    })
  }
  const store = processStore('keyStore', javaProperties, fileRoot)
  if (store) return identityIn(store)
  const hint = 'set certificateFile and keyFile, or KEYSTORE and KEYSTORE_PASSWD'
  throw new PdpaError('bad-input', 'https needs a certificate', { hint })
}
