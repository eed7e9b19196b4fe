// libpq's settings for TLS. The driver would take every mode but "disable" for "verify-full".
import type { ConnectionOptions } from 'node:tls'
import type { Environment } from '../../config/environment.ts'
import { PdpaError } from '../../errors/errors.ts'
import { suggest } from '../../errors/suggest.ts'
import { readText } from '../../text/decode.ts'

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full']
/** The driver's own values of `ssl` and `sslmode`. */
const DRIVERS_MODES = new Map([
  ...['true', '1'].map((value) => [value, 'verify-full'] as const),
  ...['false', '0'].map((value) => [value, 'disable'] as const),
  ['no-verify', 'require'],
])

export interface Connecting {
  /** The URL without its settings for TLS. */
  readonly connectionString: string
  /** To be tried in turn. */
  readonly ways: readonly (ConnectionOptions | false)[]
}

export function readTlsSettings(url: string, environment: Environment): Connecting {
  const [, base, search] = /^([^?]*)\??(.*)$/s.exec(url) ?? []
  const query = new URLSearchParams(search)
  function take(name: string): string | undefined {
    const value = query.get(name)
    query.delete(name)
    return value || undefined
  }
  const [mode, root, cert, key] = ['sslmode', 'sslrootcert', 'sslcert', 'sslkey'].map(
    (name) => take(name) ?? (environment[`PG${name.toUpperCase()}`] || undefined),
  )
  const [flag, trustsSystem] = [take('ssl'), root === 'system']
  const given = mode ?? flag ?? (trustsSystem ? 'verify-full' : 'prefer')
  const stores = { ca: trustsSystem ? undefined : textOf(root), cert: textOf(cert), key: textOf(key) }
  const ways = waysOf(DRIVERS_MODES.get(given) ?? given, stores, trustsSystem)
  return { connectionString: query.size > 0 ? `${base}?${query}` : String(base), ways }
}

const textOf = (file: string | undefined): string | undefined => file && readText(file)

function waysOf(mode: string, stores: ConnectionOptions, trustsSystem: boolean): Connecting['ways'] {
  if (!MODES.includes(mode))
    throw new PdpaError('bad-input', `sslmode must be one of ${MODES.join(', ')}`, { hint: suggest(mode, MODES) })
  if (mode === 'verify-full') return [stores]
  // Anyone can have a certificate from a public authority, so it proves nothing without the host's name.
  if (trustsSystem || (mode === 'verify-ca' && !stores.ca)) {
    const hint = 'name a file in sslrootcert, or use sslmode=verify-full'
    throw new PdpaError('bad-input', `sslmode=${mode} cannot go by the system's authorities`, { hint })
  }
  // As in libpq, any mode checks the certificate's issuer once it has been told whom to trust.
  const tls = { ...stores, rejectUnauthorized: stores.ca !== undefined, checkServerIdentity: () => undefined }
  if (mode === 'disable') return [false]
  if (mode === 'allow') return [false, tls]
  return mode === 'prefer' ? [tls, false] : [tls]
}
