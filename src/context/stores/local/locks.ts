import { type AlbumAccess, type LockClaim, WRITE } from '../../store.ts'
import { nextVersion, records, type Tables } from './tables.ts'

interface LockRequest {
  readonly ticket: number
  readonly expires: number
  /** When it was granted, if it has been. */
  readonly granted?: number | undefined
  readonly claims: readonly LockClaim[]
}

type Queue = 'locks' | 'schema-locks'

function liveRequests(tables: Tables, queue: Queue = 'locks'): Map<string, LockRequest> {
  const table = records<LockRequest>(tables, queue)
  const live = new Map(table.all())
  for (const [owner, { expires }] of live) {
    if (expires > tables.now()) continue
    table.delete(owner)
    live.delete(owner)
  }
  return live
}

/** Reading is mode 1 and writing 2, so two modes conflict if their sum is more than 2. */
function claimsConflict(a: LockClaim, b: LockClaim): boolean {
  if (a.album !== b.album) return false
  const [wholeA, wholeB, keysB] = [a.whole ?? 0, b.whole ?? 0, new Map(b.keys)]
  return (
    wholeA + wholeB > 2 ||
    b.keys.some(([, mode]) => wholeA + mode > 2) ||
    a.keys.some(([key, mode]) => mode + Math.max(wholeB, keysB.get(key) ?? 0) > 2)
  )
}

function conflict(ours: readonly LockClaim[], theirs: readonly LockClaim[]): boolean {
  return ours.some((a) => theirs.some((b) => claimsConflict(a, b)))
}

export function requestLock(
  tables: Tables,
  owner: string,
  claims: readonly LockClaim[],
  leaseMs: number,
  queue: Queue = 'locks',
): boolean {
  const live = liveRequests(tables, queue)
  const ours = live.get(owner) ?? { ticket: nextVersion(tables), claims, granted: undefined }
  const mustWait = [...live.values()].some(
    ({ ticket, claims }) => ticket < ours.ticket && conflict(ours.claims, claims),
  )
  const granted = mustWait ? undefined : (ours.granted ?? tables.now())
  records<LockRequest>(tables, queue).set(owner, { ...ours, granted, expires: tables.now() + leaseMs })
  return !mustWait
}

export function renewLock(tables: Tables, owner: string, leaseMs: number): boolean {
  const ours = liveRequests(tables).get(owner)
  if (ours) records<LockRequest>(tables, 'locks').set(owner, { ...ours, expires: tables.now() + leaseMs })
  return ours !== undefined
}

export function releaseLock(tables: Tables, owner: string, queue: Queue = 'locks'): void {
  tables.delete(queue, owner)
}

/** True if `owner` still holds its locks, and nobody else holds one on anything that would be written. */
export function mayWrite(tables: Tables, albums: readonly AlbumAccess[], owner: string | undefined): boolean {
  const live = liveRequests(tables)
  if (owner !== undefined && live.get(owner)?.granted === undefined) return false
  const others = [...live].filter(([other, { granted }]) => granted !== undefined && other !== owner)
  if (others.length === 0) return true
  const writes = albums.map(
    ({ album, writes }): LockClaim => ({ album, keys: [...writes.keys()].map((key) => [key, WRITE]) }),
  )
  return !others.some(([, { claims }]) => conflict(writes, claims))
}

/** The clock against which an album's items expire. It stops while the whole album is locked. */
export function albumTime(tables: Tables, album: string): number {
  const holders = [...liveRequests(tables).values()].filter(({ claims }) =>
    claims.some((claim) => claim.album === album && claim.whole),
  )
  return Math.min(tables.now(), ...holders.flatMap(({ granted }) => granted ?? []))
}
