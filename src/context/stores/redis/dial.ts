// Opens one connection to the primary that holds a namespace. All its keys share a slot, so even a cluster needs no
// more than that. The client never reconnects, so whatever is sent through it reaches the same server, in order.
import { isIP } from 'node:net'
import { Redis, type RedisOptions } from 'ioredis'
import { messageOf } from '../../../errors/errors.ts'
import type { Address, Target } from './target.ts'

const COMMAND_TIMEOUT_MS = 10_000
const CONNECT_TIMEOUT_MS = 5000
const MAX_REDIRECTS = 3

/** `key` is any key of the namespace. */
export async function dial(target: Target, key: string): Promise<Redis> {
  if (target.topology === 'sentinel') return open(target, throughSentinels(target))
  let failure: unknown
  for (const address of target.addresses) {
    try {
      return await follow(target, address, key, target.topology === 'cluster' ? MAX_REDIRECTS : 0)
    } catch (error) {
      failure = error
    }
  }
  throw failure
}

/** A node that does not hold the key answers with the one that does. */
async function follow(target: Target, address: Address, key: string, redirects: number): Promise<Redis> {
  const servername = isIP(address.host) ? undefined : address.host
  const redis = await open(target, { ...address, tls: target.tls && { secureContext: target.tls, servername } })
  if (target.topology === 'single') return redis
  try {
    await redis.exists(key)
    return redis
  } catch (error) {
    redis.disconnect()
    const [, host, port] = /^MOVED \d+ (.*):(\d+)$/.exec(messageOf(error)) ?? []
    if (port === undefined || redirects === 0) throw error
    return follow(target, { host: host || address.host, port: Number(port) }, key, redirects - 1)
  }
}

function throughSentinels({ addresses, primary, sentinelLogin, tls: secureContext }: Target): RedisOptions {
  const tls = secureContext && { secureContext }
  return {
    ...sentinelLogin,
    sentinels: [...addresses],
    name: primary,
    tls,
    sentinelTLS: tls,
    enableTLSForSentinelMode: tls !== undefined,
    sentinelRetryStrategy: () => null,
    sentinelCommandTimeout: CONNECT_TIMEOUT_MS,
    updateSentinels: false,
    // A primary that has been replaced takes writes until it is told so, and they would all be lost.
    failoverDetector: true,
  }
}

async function open({ login, database }: Target, where: RedisOptions): Promise<Redis> {
  const redis = new Redis({
    ...where,
    ...login,
    protocol: 2,
    replyMapping: 'legacy',
    lazyConnect: true,
    connectTimeout: CONNECT_TIMEOUT_MS,
    commandTimeout: COMMAND_TIMEOUT_MS,
    // A command that waited for a connection could run after its lock has expired. The caller decides what to repeat.
    enableOfflineQueue: false,
    retryStrategy: null,
    // These two would need permissions of their own.
    enableReadyCheck: false,
    disableClientInfo: true,
  })
  // The promise only says that the connection closed. The event says why.
  let cause: unknown
  redis.on('error', (error) => {
    cause ??= error
  })
  try {
    await redis.connect()
    // Left to ioredis, a database that cannot be selected would mean database 0.
    if (database !== 0) await redis.select(database)
    // With TLS 1.3, a server turns down our certificate only after the handshake.
    await redis.ping()
    return redis
  } catch (error) {
    redis.disconnect()
    throw cause ?? error
  }
}
