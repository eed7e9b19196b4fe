import { createRequire } from 'node:module'
import type { Redis } from 'ioredis'
import { pause } from '../../../ops/waiting.ts'
import type { Lease } from '../../store.ts'

/** How long a job stays undone after its owner has died. */
const LEASE_MS = 5000

// The package's exports leave out its types.
interface RedlockLock {
  readonly expiration: number
  extend(milliseconds: number): Promise<RedlockLock>
  release(): Promise<unknown>
}
interface Redlock {
  acquire(keys: string[], milliseconds: number): Promise<RedlockLock>
}
type RedlockClass = new (
  clients: Redis[],
  settings: { retryCount: number; retryDelay: number; retryJitter: number },
) => Redlock

export async function seekLease(redis: Redis, key: string): Promise<Lease> {
  const Redlock: RedlockClass = createRequire(import.meta.url)('redlock').default
  const redlock = new Redlock([redis], { retryCount: 0, retryDelay: 0, retryJitter: 0 })
  const released = new AbortController()
  let lock: RedlockLock | undefined

  // Whether another has it or Redis is away, it is not ours, and we ask again.
  async function renew(): Promise<void> {
    lock = await (lock ? lock.extend(LEASE_MS) : redlock.acquire([key], LEASE_MS)).catch(() => undefined)
  }
  async function keepRenewing(): Promise<void> {
    for (
      await pause(LEASE_MS / 5, released.signal);
      !released.signal.aborted;
      await pause(LEASE_MS / 5, released.signal)
    )
      await renew()
  }

  await renew()
  const renewing = keepRenewing()
  return {
    held: () => (lock?.expiration ?? 0) > Date.now(),
    async release() {
      released.abort()
      await renewing
      await lock?.release().catch(() => undefined)
    },
  }
}
