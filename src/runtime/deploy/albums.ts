// Sets how long the items of a policy's albums live, and drops the ephemeral ones when their run, one start of a process, ends.

import { isLasting, runOf } from '../../context/album-ids.ts'
import type { LinkedAlbum } from '../../context/linked-album.ts'
import type { ContextStore } from '../../context/store.ts'
import { messageOf } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import { pause } from '../../ops/waiting.ts'
import { claimAlbums } from '../commit/contention.ts'
import { declareAlbum, schemaText } from './album-schemas.ts'

/** A process that has not renewed its lease for this long is taken to be dead. */
const RUN_LEASE_MS = 10 * 60_000
const SWEEP_MS = 1000

/** Names the note that says which policy set an album's time to live. */
const ttlOwnerNote = (album: string): string => `ttl:${album}`

/** Stores a policy's times to live. One that the policy lacks is removed, unless another policy set it. */
export async function setTimesToLive(
  store: ContextStore,
  policy: string,
  albums: readonly LinkedAlbum[],
  log: Log,
): Promise<void> {
  for (const { id: album, type, ttlMs } of albums) {
    const { ttlMs: before } = await declareAlbum(store, album, schemaText(type.schema))
    if (isLasting(album) && (ttlMs ?? before) !== undefined) {
      const owner = await store.laneNote(ttlOwnerNote(album))
      if (ttlMs === undefined && owner !== undefined && owner !== policy) {
        log.info({ album }, `the items of album ${album} expire after ${before} ms, as policy ${owner} has it`)
        continue
      }
      if (owner !== policy) await store.setLaneNote(ttlOwnerNote(album), policy)
    }
    if (ttlMs === before) continue
    await store.setTimeToLive(album, ttlMs)
    if (ttlMs === undefined) log.warn({ album }, `the items of album ${album} no longer expire after ${before} ms`)
    else log.info({ album, ttlMs }, `the items of album ${album} now expire after ${ttlMs} ms`)
  }
}

/** A live run holds this lock, so a process that is granted it knows that the run is dead. */
const leaseOf = (run: string) => claimAlbums([`~${run}`])

async function dropDeadRuns(store: ContextStore, ourRun: string): Promise<void> {
  for (const { album } of await store.albums()) {
    const run = runOf(album)
    if (run === undefined || run === ourRun) continue
    const owner = `sweep-${ourRun}`
    if (await store.lock(owner, leaseOf(run), RUN_LEASE_MS)) await store.dropAlbum(album)
    await store.unlock(owner)
  }
}

/** Renews a run's lease, and sweeps dead runs' albums and expired items. The returned function ends the run. */
export async function holdRun(store: ContextStore, run: string, log: Log): Promise<() => Promise<void>> {
  const renew = async (): Promise<void> => {
    await store.lock(run, leaseOf(run), RUN_LEASE_MS)
    await dropDeadRuns(store, run)
  }
  await renew()
  const ended = new AbortController()
  async function repeat(work: () => Promise<void>, everyMs: number): Promise<void> {
    for (await pause(everyMs, ended.signal); !ended.signal.aborted; await pause(everyMs, ended.signal))
      await work().catch((error) => log.debug(messageOf(error)))
  }
  void repeat(renew, RUN_LEASE_MS / 10)
  // Commits remove expired items too, but an idle album has no commits.
  void repeat(() => store.expire(), SWEEP_MS)
  return async () => {
    ended.abort()
    for (const { album } of await store.albums()) if (runOf(album) === run) await store.dropAlbum(album)
    await store.unlock(run)
  }
}
