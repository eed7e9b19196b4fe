// TLS and SASL from the properties of Java's client. No error here quotes a value, since it may be a secret.
import type { SASLOptions } from 'kafkajs'
import { PdpaError } from '../../errors/errors.ts'
import { authoritiesIn, type ClientTls, identityIn, processStore, type Store, storeFile } from '../../ops/key-stores.ts'
import type { CarrierSetup } from '../carrier.ts'

const MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const

export type Sasl = Extract<SASLOptions, { mechanism: (typeof MECHANISMS)[number] }>

export interface Tls extends ClientTls {
  readonly checksHostName: boolean
}

export interface Security {
  readonly tls: Tls | undefined
  readonly sasl: Sasl | undefined
}

type Properties = ReadonlyMap<string, string>
type Surroundings = Pick<CarrierSetup, 'javaProperties' | 'fileRoot'>

export function readSecurity(properties: Properties, surroundings: Surroundings): Security {
  const protocol = properties.get('security.protocol')?.toUpperCase() ?? 'PLAINTEXT'
  return {
    tls: protocol.endsWith('SSL') ? readTls(properties, surroundings) : undefined,
    sasl: protocol.startsWith('SASL') ? readSasl(properties) : undefined,
  }
}

function readTls(properties: Properties, { javaProperties, fileRoot }: Surroundings): Tls {
  function store(kind: string, inlineParts: readonly string[]): Store | undefined {
    const [password, location] = [properties.get(`${kind}.password`), properties.get(`${kind}.location`)]
    const keyFile = kind === 'ssl.keystore' ? properties.get('ssl.key.location') : undefined
    if (location) return { ...storeFile(location, fileRoot, keyFile), password }
    const given = inlineParts.map((part) => `${kind}.${part}`).filter((name) => properties.get(name))
    const content = Buffer.from(given.map((name) => properties.get(name)).join('\n'))
    return given.length > 0 ? { name: given.join(' with '), content, password } : undefined
  }
  // Java's client falls back on the process's trust store, but not on its key store.
  const trust = store('ssl.truststore', ['certificates']) ?? processStore('trustStore', javaProperties, fileRoot)
  const keys = store('ssl.keystore', ['certificate.chain', 'key'])
  return {
    ...(trust && { ca: authoritiesIn(trust) }),
    ...(keys && identityIn({ ...keys, keyPassword: properties.get('ssl.key.password') })),
    checksHostName: properties.get('ssl.endpoint.identification.algorithm') !== '',
  }
}

function readSasl(properties: Properties): Sasl {
  const mechanism = MECHANISMS.find((name) => name === properties.get('sasl.mechanism')?.toLowerCase())
  if (!mechanism) {
    const hint = 'set it to PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512'
    throw new PdpaError('unsupported', "SASL needs sasl.mechanism, since Java's default is Kerberos", { hint })
  }
  const options = jaasOptions(properties.get('sasl.jaas.config') ?? '')
  const [username, password] = [options.get('username'), options.get('password')]
  if (!username || !password) {
    const hint =
      'write it as: org.apache.kafka.common.security.scram.ScramLoginModule required username="…" password="…";'
    throw new PdpaError('bad-input', 'SASL needs a username and a password in sasl.jaas.config', { hint })
  }
  if (options.get('tokenauth')?.toLowerCase() === 'true')
    throw new PdpaError('unsupported', 'delegation tokens are not supported', { hint: "give a user's own password" })
  return { mechanism, username, password }
}

const JAAS_OPTION = /([\w.]+)\s*=\s*(?:(["'])((?:\\.|(?!\2)[^\\])*)\2|([^\s;"']+))/g

function jaasOptions(config: string): Map<string, string> {
  return new Map(
    Array.from(config.matchAll(JAAS_OPTION), ([, name = '', , quoted = '', bare]) => [
      name,
      bare ?? quoted.replace(/\\(.)/g, '$1'),
    ]),
  )
}
