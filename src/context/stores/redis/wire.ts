// What the Lua scripts are sent, and what they answer.
import type { AlbumUpdate, Commit, CommitResult, Item, LockClaim } from '../../store.ts'
import { readStoredItem } from '../stored-item.ts'

const text = (value: number | undefined): string | undefined => value?.toString()

export function encodeCommit({ operation, albums, lane, lockOwner }: Commit): string {
  return JSON.stringify({
    operation,
    lockOwner,
    lane: lane && {
      name: lane.name,
      epoch: text(lane.epoch),
      from: text(lane.move?.from),
      next: text(lane.move?.next),
    },
    albums: albums.map(({ album, reads, writes, count, version }) => {
      const puts: string[] = []
      const removals: string[] = []
      for (const [key, item] of writes) {
        if (item === null) removals.push(key)
        else puts.push(key, item)
      }
      const versions = Array.from(reads.values(), (read) => `${read}:`)
      return { album, keys: [...reads.keys()], versions, puts, removals, count: text(count), version: text(version) }
    }),
  })
}

type StaleAlbum = [album: string, version: string, count: number, complete: 0 | 1, items: string[]]
type WrittenRow = [album: string, previous: string, version: string, count: number]
export type CommitReply = ['fenced'] | ['locked'] | ['committed', string] | ['stale', ...StaleAlbum[]]

export function decodeCommitReply(reply: CommitReply): CommitResult {
  if (reply[0] === 'committed') {
    const rows: WrittenRow[] = JSON.parse(reply[1])
    const written = rows.map(([album, previous, version, count]) => ({
      album,
      previous: Number(previous),
      version: Number(version),
      count,
    }))
    return { status: 'committed', written }
  }
  if (reply[0] !== 'stale') return { status: reply[0] }
  const [, ...albums] = reply
  return { status: 'stale', updates: albums.map(decodeUpdate) }
}

function decodeUpdate([album, version, count, complete, flat]: StaleAlbum): AlbumUpdate {
  return { album, version: Number(version), count, complete: complete === 1, items: decodeItems(flat) }
}

/** From Redis's flat list of keys and values. */
export function decodeItems(flat: readonly string[]): Map<string, Item> {
  const items = new Map<string, Item>()
  for (let index = 0; index < flat.length; index += 2) items.set(flat[index] as string, readStoredItem(flat[index + 1]))
  return items
}

export function encodeClaims(claims: readonly LockClaim[]): string {
  const byAlbum = claims.map(({ album, whole = 0, keys }) => [album, { whole, keys: Object.fromEntries(keys) }])
  return JSON.stringify(Object.fromEntries(byAlbum))
}
