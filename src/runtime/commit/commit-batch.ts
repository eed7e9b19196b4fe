// The commit protocol: execute on cached items, let the store check what was read, and execute again, under
// locks if need be, until it agrees.

import { randomBytes } from 'node:crypto'
import {
  ABSENT,
  type AlbumUpdate,
  type Commit,
  type CommitResult,
  type ContextStore,
  type Item,
  type WrittenAlbum,
} from '../../context/store.ts'
import type { AlbumUse } from '../../context/transaction.ts'
import { lastValues } from '../../text/headers.ts'
import type { FilePosition } from '../lane/file-position.ts'
import { persistently, type RetryScope } from '../retry.ts'
import type { Job, Pass, PolicySpec, PolicyThread } from '../thread/job.ts'
import { Contention } from './contention.ts'
import { type Arrival, assemble, type Delivery, type Route } from './effects.ts'
import { encodeOutbox } from './outbox-entry.ts'

/** Our hold on a lane whose offset is kept in the store. */
export interface Ownership {
  readonly name: string
  readonly epoch: number
  offset: number | undefined
  /** Only a file has one. */
  readonly position?: FilePosition
}

export interface LaneScope extends RetryScope {
  readonly spec: PolicySpec
  readonly route: Route
  readonly store: ContextStore
  readonly ownership: Ownership | undefined
}

/** Records whose effect on the context is now certain. */
export interface Settled {
  readonly operation: string
  readonly records: readonly Arrival[]
  readonly pass: Pass
  readonly delivery: Delivery
  /** True if the store holds the delivery until it is dropped. */
  readonly inOutbox: boolean
}

/** The lane has another owner, who will redo or deliver whatever we have not. */
export class Fenced extends Error {}

export type Outcome =
  | { readonly kind: 'settled'; readonly settled: Settled }
  /** The pass ended before its first record did. */
  | { readonly kind: 'stalled'; readonly pass: Pass }
  /** Every pass found something new to read. */
  | { readonly kind: 'restless' }

export function detailsOf(records: readonly Arrival[]): Job['details'] {
  return new Map(
    records.map(({ key, headers, timestamp, origin }, index) => [
      index,
      { key, headers: lastValues(headers), timestamp, inherits: origin?.inherits },
    ]),
  )
}

/** Runs a job until it commits. That may be for only the first of its records. */
export async function settle(
  records: readonly Arrival[],
  job: Job,
  thread: PolicyThread,
  maxPasses: number,
  scope: LaneScope,
): Promise<Outcome> {
  const contention = new Contention(scope)
  // A lock would hold up the replicas that do the real work.
  const onlyReads = scope.spec.rehearsal === 'SAFE'
  let updates: AlbumUpdate[] = []
  let { details } = job
  try {
    for (let passes = 0; passes < maxPasses; passes++) {
      // All that was fetched is sent each time, since the cache may have dropped some of it in between.
      const pass = await thread.run(scope.spec, { ...job, details, updates })
      if (pass.missedDetails && details.size === 0) {
        details = detailsOf(records)
        continue
      }
      if (pass.counts.records === 0) return { kind: 'stalled', pass }

      const settled = prepare(pass, records, scope)
      let result = await commit(settled, contention.owner, scope)
      if (onlyReads && contention.hasSeenEnough(result, pass.uses, updates)) return { kind: 'settled', settled }
      if (!onlyReads && result.status !== 'committed' && (await contention.lockIfDue(result, pass.uses, updates))) {
        // Either the same pass still stands, or the answer has the items as they are under the locks.
        result = await commit(settled, contention.owner, scope)
      }
      if (result.status === 'committed') {
        contention.released()
        thread.learn(result.written.map((written) => asUpdate(written, pass.uses)))
        return { kind: 'settled', settled }
      }
      if (result.status === 'stale') updates = withLatest(updates, result.updates)
    }
    return { kind: 'restless' }
  } finally {
    await contention.release()
  }
}

/** Commits a pass that read nothing, and so cannot be stale. */
export async function settleWithoutContext(
  pass: Pass,
  records: readonly Arrival[],
  scope: LaneScope,
): Promise<Settled> {
  const settled = prepare(pass, records, scope)
  await commit(settled, undefined, scope)
  return settled
}

interface Prepared extends Settled {
  readonly outbox: string | undefined
}

function prepare(pass: Pass, offered: readonly Arrival[], { route, ownership }: LaneScope): Prepared {
  const operation = randomBytes(12).toString('hex')
  const records = offered.slice(0, pass.counts.records)
  const delivery = assemble(pass, records, route, operation)
  const outbox = ownership && encodeOutbox(delivery)
  return { operation, records, pass, delivery, outbox, inOutbox: outbox !== undefined }
}

type Verdict = Exclude<CommitResult, { status: 'fenced' }>

async function commit(
  { operation, records, pass, outbox }: Prepared,
  lockOwner: string | undefined,
  scope: LaneScope,
): Promise<Verdict> {
  const { ownership, store } = scope
  if (!ownership && pass.uses.length === 0 && lockOwner === undefined) return { status: 'committed', written: [] }

  const last = records.at(-1) as Arrival
  const move = ownership && !last.origin ? { from: ownership.offset, next: last.position + 1 } : undefined
  const position = move && ownership?.position?.after(records)
  const request: Commit = {
    operation,
    albums: position ? [...pass.uses, position.write] : pass.uses,
    lane: ownership && { name: ownership.name, epoch: ownership.epoch, move, outbox },
    lockOwner,
  }
  const result = await persistently('store', () => store.commit(request), scope)
  if (result.status === 'fenced') throw new Fenced()
  if (result.status === 'committed') {
    if (ownership && move) ownership.offset = move.next
    position?.advance()
    scope.meter.count('pdpa_commits_total', 1)
  }
  return result
}

function asUpdate(written: WrittenAlbum, uses: readonly AlbumUse[]): AlbumUpdate {
  const writes = uses.find(({ album }) => album === written.album)?.writes ?? []
  const items = new Map<string, Item>()
  for (const [key, text] of writes) items.set(key, { version: text === null ? ABSENT : written.version, text })
  return { ...written, items, complete: false }
}

function withLatest(earlier: readonly AlbumUpdate[], latest: readonly AlbumUpdate[]): AlbumUpdate[] {
  const replaced = new Set(latest.filter(({ complete }) => complete).map(({ album }) => album))
  return [...earlier.filter(({ album }) => !replaced.has(album)), ...latest]
}
