// What the URL and the settings say about reaching Redis. Errors never quote the URL, which may hold a password.
import { X509Certificate } from 'node:crypto'
import { createSecureContext, type SecureContext } from 'node:tls'
import { messageOf, PdpaError } from '../../../errors/errors.ts'
import { readText } from '../../../text/decode.ts'

export interface RedisSettings {
  readonly url: string
  readonly password?: string | undefined
  readonly caFile?: string | undefined
  readonly certFile?: string | undefined
  readonly keyFile?: string | undefined
  readonly sentinelUser?: string | undefined
  readonly sentinelPassword?: string | undefined
  /** How many replicas must have a change before it counts. */
  readonly replicas?: number | undefined
  /** The losses that a server may allow, and still be used. */
  readonly acceptLoss?: readonly string[] | undefined
}

export interface Address {
  readonly host: string
  readonly port: number
}

export interface Target {
  readonly topology: 'single' | 'sentinel' | 'cluster'
  /** The server, the sentinels, or some nodes of the cluster. */
  readonly addresses: readonly Address[]
  /** The name by which the sentinels know the primary. */
  readonly primary: string | undefined
  readonly database: number
  readonly login: { readonly username: string | undefined; readonly password: string | undefined }
  readonly sentinelLogin: {
    readonly sentinelUsername: string | undefined
    readonly sentinelPassword: string | undefined
  }
  readonly tls: SecureContext | undefined
  /** Names the server in messages. */
  readonly place: string
}

const URL_PARTS = /^redis(s?)(?:\+(sentinel|cluster))?:\/\/(?:([^:]*?)(?::(.*))?@)?([^/@?#]+)((?:\/[^/@?#]*)*)$/
const ADDRESS = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i
const FORMS = {
  single: 'redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE]',
  sentinel: 'redis+sentinel://[USER:PASSWORD@]HOST[:PORT],HOST[:PORT]/NAME[/DATABASE]',
  cluster: 'redis+cluster://[USER:PASSWORD@]HOST[:PORT],HOST[:PORT]',
}

function badUrl(problem: string, form = Object.values(FORMS).join(' or ')): PdpaError {
  return new PdpaError('bad-input', `PDPA_REDIS_URL ${problem}`, { hint: `write ${form}, with rediss for TLS` })
}

export function readTarget(settings: RedisSettings): Target {
  const [, secure, scheme, user, password, hosts, path = ''] = URL_PARTS.exec(settings.url.trim()) ?? []
  if (hosts === undefined) throw badUrl('is no URL of a Redis')
  const topology = scheme === 'sentinel' || scheme === 'cluster' ? scheme : 'single'
  const form = FORMS[topology]

  const addresses = hosts.split(',').map((text) => {
    const [, ipv6, host = ipv6, port = topology === 'sentinel' ? 26379 : 6379] = ADDRESS.exec(text) ?? []
    if (host === undefined || Number(port) > 65535) throw badUrl('has a bad host or port', form)
    return { host, port: Number(port) }
  })
  if (topology === 'single' && addresses.length > 1) throw badUrl('has several hosts, but no +sentinel or +cluster')
  const steps = path.split('/').filter(Boolean)
  const primary = topology === 'sentinel' ? decoded(steps.shift()) : undefined
  if (topology === 'sentinel' && !primary) throw badUrl('lacks the name of the primary', form)
  if (!(topology === 'cluster' ? /^0?$/ : /^\d*$/).test(steps.join('/'))) throw badUrl('has a bad database', form)

  const where = addresses.map(({ host, port }) => `${host}:${port}`).join(',')
  const what = { single: 'Redis', sentinel: `Redis "${primary}" of the sentinels`, cluster: 'Redis Cluster' }
  return {
    topology,
    addresses,
    primary,
    database: Number(steps[0] ?? 0),
    login: { username: decoded(user), password: decoded(password) ?? settings.password },
    sentinelLogin: { sentinelUsername: settings.sentinelUser, sentinelPassword: settings.sentinelPassword },
    tls: readTls(settings, secure === 's'),
    place: `${what[topology]} at ${where}`,
  }
}

function decoded(text: string | undefined): string | undefined {
  try {
    return text ? decodeURIComponent(text) : undefined
  } catch {
    throw badUrl('has a % that starts no escape', '%25 for a percent sign')
  }
}

function readTls({ caFile, certFile, keyFile }: RedisSettings, secure: boolean): SecureContext | undefined {
  if (keyFile && !certFile) throw new PdpaError('bad-input', 'PDPA_REDIS_KEY_FILE needs PDPA_REDIS_CERT_FILE')
  if (!secure) {
    if (!caFile && !certFile) return undefined
    throw new PdpaError('bad-input', 'certificates are given for Redis, but PDPA_REDIS_URL does not ask for TLS', {
      hint: 'start it with rediss',
    })
  }
  const [ca, cert, key] = [caFile, certFile, keyFile ?? certFile].map((file) => file && readText(file))
  function check<T>(what: string, read: () => T): T {
    try {
      return read()
    } catch (cause) {
      throw new PdpaError('bad-input', `${what}: ${messageOf(cause)}`, { cause, hint: 'give PEM without a passphrase' })
    }
  }
  // TLS would pass over a file that holds no certificate, and then trust nobody.
  if (ca !== undefined) check(`${caFile} holds no certificate`, () => new X509Certificate(ca))
  return check(`${certFile} and ${keyFile ?? 'its key'} are no certificate and key`, () =>
    createSecureContext({ ca, cert, key }),
  )
}
