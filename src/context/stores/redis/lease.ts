import { createRequire } from 'node:module'
import type { Redis } from 'ioredis'
import { pause } from '../../../ops/waiting.ts'
import type { Lease } from '../../store.ts'
import type { Connection } from './connection.ts'

/** How long a job stays undone after its owner has died. */
const LEASE_MS = 5000

// The package's exports leave out its types.
interface RedlockLock {
  readonly expiration: number
}
interface Redlock {
  acquire(keys: string[], milliseconds: number): Promise<RedlockLock>
  extend(lock: RedlockLock, milliseconds: number): Promise<RedlockLock>
  release(lock: RedlockLock): Promise<unknown>
}
type RedlockClass = new (
  clients: Redis[],
  settings: { retryCount: number; retryDelay: number; retryJitter: number },
) => Redlock

export async function seekLease({ use }: Connection, key: string): Promise<Lease> {
  const Redlock: RedlockClass = createRequire(import.meta.url)('redlock').default
  const withRedlock = <T>(work: (redlock: Redlock) => Promise<T>): Promise<T | undefined> =>
    use((redis) => work(new Redlock([redis], { retryCount: 0, retryDelay: 0, retryJitter: 0 }))).catch(() => undefined)
  const released = new AbortController()
  let lock: RedlockLock | undefined

  // Any failure means that the lease is not ours, whether another replica has it or Redis is away.
  async function renew(): Promise<void> {
    lock = await withRedlock((redlock) => (lock ? redlock.extend(lock, LEASE_MS) : redlock.acquire([key], LEASE_MS)))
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
      await withRedlock(async (redlock) => lock && redlock.release(lock))
    },
  }
}
