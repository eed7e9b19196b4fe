// Tells whoever ran a job of the timers that it leaves pending.
import type { AlbumStore } from '../../context/store.ts'
import { readAlbumName } from '../../context/time/album-names.ts'
import type { Log } from '../../ops/log.ts'

/** `prefix` is the policy's `timePrefix`. */
export async function reportPendingTimers(store: AlbumStore, prefix: string, log: Log): Promise<void> {
  const pending = (await store.albums())
    .filter(({ album }) => album.startsWith(prefix) && readAlbumName(album)?.kind === 'timers')
    .reduce((total, { count }) => total + count, 0)
  if (pending > 0) log.warn({ pending }, pendingAtEnd(pending))
}

export const pendingAtEnd = (count: number): string =>
  `${count} ${count === 1 ? 'timer is' : 'timers are'} pending, since the end of the input fires none`
