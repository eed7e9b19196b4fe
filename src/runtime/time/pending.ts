// Tells an operator of timers that are pending and will not fire.
import type { AlbumStore } from '../../context/store.ts'
import { readAlbumName, type TimeAlbums } from '../../context/time/album-names.ts'
import type { Log } from '../../ops/log.ts'

/** How many timers of each name the policy has. `prefix` is its `timePrefix`. */
async function pendingTimers(store: AlbumStore, prefix: string): Promise<[name: string, count: number][]> {
  return (await store.albums()).flatMap(({ album, count }) => {
    const { kind, name = '' } = (album.startsWith(prefix) && readAlbumName(album)) || {}
    return kind === 'timers' && count > 0 ? [[name, count]] : []
  })
}

/** An upgrade that drops a timer's name leaves them as they are, so that going back loses none. */
export async function warnOfDroppedTimers(
  store: AlbumStore,
  prefix: string,
  kept: TimeAlbums | undefined,
  log: Log,
): Promise<void> {
  for (const [timer, pending] of await pendingTimers(store, prefix)) {
    if (kept?.timers.has(timer)) continue
    const fate = `they stay and do not fire, until it is declared again or "pdpa timers cancel ${timer} --all" removes them`
    log.warn(
      { timer, pending },
      `the policy no longer has the timer "${timer}", of which ${pending} are pending; ${fate}`,
    )
  }
}

export async function reportPendingTimers(store: AlbumStore, prefix: string, log: Log): Promise<void> {
  const pending = (await pendingTimers(store, prefix)).reduce((total, [, count]) => total + count, 0)
  if (pending > 0) log.warn({ pending }, pendingAtEnd(pending))
}

export const pendingAtEnd = (count: number): string =>
  `${count} ${count === 1 ? 'timer is' : 'timers are'} pending, since the end of the input fires none`
