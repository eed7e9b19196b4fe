// The commit protocol: execute on cached items, let the store check what was read, and execute again, under
// locks if need be, until it agrees.

import { randomInt } from 'node:crypto'
import type { Records } from '../../carriers/carrier.ts'
import {
  ABSENT,
  type AlbumAccess,
  type AlbumUpdate,
  type Commit,
  type CommitResult,
  type CommitStore,
  type Item,
  type LaneEpoch,
  type LaneStep,
  type WrittenAlbum,
} from '../../context/store.ts'
import type { AlbumUse } from '../../context/transaction.ts'
import { persistently, type RetryScope } from '../../ops/retry.ts'
import { EMPTY_PASS, type Job, type Pass, type PolicySpec, type PolicyThread } from '../thread/job.ts'
import { Contention } from './contention.ts'
import {
  type Arrival,
  type Arrivals,
  type Effects,
  effectsOf,
  type Outgoing,
  type Route,
  sourcesOf,
} from './effects.ts'
import { encodeEntry } from './outbox-entry.ts'

/** Our hold on a lane that has an outbox in the store. */
export interface OwnedLane extends LaneEpoch {
  /** How often we have trimmed it. */
  trims: number
  /** The last `tick` that a step has been given. Only a lane with a log counts them. */
  ticks?: number | undefined
  /** Undefined for a listener. For a lane that can be read again, each commit also says how far it has come. */
  readonly position?: {
    offset: number | undefined
    /** What else to commit along with the next records, and what to call once that is done. */
    after?(records: Records): { readonly write: AlbumAccess; advance(): void }
  }
}

/** The lane has another owner, who will redo or deliver whatever we have not. */
export class Fenced extends Error {}

/** Where a lane's passes are committed. */
export interface Committer {
  readonly store: CommitStore
  readonly route: Route
  readonly owned?: OwnedLane | undefined
}

/** The records that one commit covers. That is a whole batch, unless a limit has cut the pass short. */
export interface Step extends Arrivals {
  readonly operation: string
  readonly pass: Pass
  readonly effects: Effects
  /** The record behind each message that has a `source`. */
  readonly recordOf: ReadonlyMap<Outgoing, Arrival>
  /** The record or the timer with a `source` of the pass. */
  readonly sourceAt: (source: number) => Arrival
  /** What the store keeps of the effects. Empty if it keeps nothing. */
  readonly entry: string | Buffer
}

export type Outcome =
  | { readonly kind: 'committed'; readonly step: Step }
  /** The pass ended before its first record did, and has nothing to commit. */
  | { readonly kind: 'stalled'; readonly pass: Pass }
  /** Every pass found something new to read. */
  | { readonly kind: 'restless' }

/** A job, and where and how often it may be run. */
interface Attempt {
  readonly arrivals: Arrivals
  readonly spec: PolicySpec
  readonly job: Job
  readonly thread: PolicyThread
  /** Starts each pass, as soon as the crash watch of any lane lets it. */
  readonly schedule: (pass: () => Promise<Pass>) => Promise<Pass>
  readonly maxPasses: number
}

/** Runs a job until it commits. That may be for only the first of its records. */
export async function runUntilCommitted(attempt: Attempt, lane: Committer, scope: RetryScope): Promise<Outcome> {
  const { arrivals, spec, job, thread, schedule, maxPasses } = attempt
  const contention = new Contention(lane.store, scope)
  // In SAFE, a batch takes no lock, since that would hold up the replicas that do the real work.
  const onlyReads = spec.dryRun === 'SAFE'
  let updates: AlbumUpdate[] = []
  let { withDetails, withTimes } = job
  try {
    for (let passes = 0; passes < maxPasses; passes++) {
      // Logic may run away on an item that it wrongly takes to be absent, so a suspect is stopped at each one that is not
      // cached. That fetches only one item in each pass, so after half of its passes it may guess like any other.
      const stopAtMiss = job.timer === 'event' && passes < maxPasses / 2
      // All that was fetched is sent each time, since the cache may have dropped some of it in between.
      const pass = await schedule(() => thread.run(spec, { stopAtMiss, ...job, withDetails, withTimes, updates }))
      if (pass.missedDetails && !(withDetails && withTimes)) {
        withDetails = withTimes = true
        continue
      }
      if (pass.counts.records === 0 && !pass.time) return { kind: 'stalled', pass }

      const step = stepOf(pass, arrivals, lane)
      let result = await commit(step, lane, scope, contention.owner)
      if (onlyReads && contention.hasSeenEnough(result, pass.uses, updates)) return { kind: 'committed', step }
      if (!onlyReads && result.status !== 'committed' && (await contention.lockIfDue(result, pass.uses, updates))) {
        // Either the same pass still stands, or the answer has the items as they are under the locks.
        result = await commit(step, lane, scope, contention.owner)
      }
      if (result.status === 'committed') {
        contention.released()
        thread.learn(result.written.map((written) => asUpdate(written, pass.uses)))
        return { kind: 'committed', step }
      }
      if (result.status === 'stale') updates = withLatest(updates, result.updates)
    }
    return { kind: 'restless' }
  } finally {
    await contention.release()
  }
}

/** Makes the first record a dead letter without running it. Such a pass reads nothing, and so cannot be stale. */
export async function rejectFirst(
  arrivals: Arrivals,
  why: Pass['rejections'][number],
  lane: Committer,
  scope: RetryScope,
): Promise<{ kind: 'committed'; step: Step }> {
  const [counts, failures] = [{ ...EMPTY_PASS.counts, records: 1 }, why.stage === 'execute' ? [why] : []]
  const step = stepOf({ ...EMPTY_PASS, counts, rejections: [why], failures }, arrivals, lane)
  await commit(step, lane, scope)
  return { kind: 'committed', step }
}

/** Not `randomBytes`, which has no buffer to draw on and took a twentieth of a small batch's time. */
const randomHex = (): string =>
  randomInt(0, 2 ** 48 - 1)
    .toString(16)
    .padStart(12, '0')

export const newOperation = (): string => randomHex() + randomHex()

function stepOf(pass: Pass, offered: Arrivals, { route, owned }: Committer): Step {
  const operation = newOperation()
  const { records: count } = pass.counts
  const isTick = count === 0 && Boolean(pass.time?.fired.length)
  const tick = isTick && owned?.ticks !== undefined ? ++owned.ticks : offered.tick
  const { input, identity, position } = offered
  const arrivals = { input, identity, position, records: offered.records.slice(0, count), tick }
  // A timer's position must be one that its own step's acknowledgement passes, and no earlier one does.
  const last = arrivals.records.at(-1)?.position
  const next = last ?? owned?.position?.offset ?? offered.records.at(0)?.position ?? position ?? 0
  const sourceAt = sourcesOf(pass, arrivals.records, operation, next)
  const { effects, recordOf } = effectsOf(pass, arrivals, sourceAt, route, operation)
  // A sender's connection does not outlive the process, so there is no use in keeping its answer.
  const isKept = (output: string): boolean => !route.outputs.find(({ name }) => name === output)?.onlyAnswers
  const entry = owned ? encodeEntry({ ...effects, messages: effects.messages.filter(([name]) => isKept(name)) }) : ''
  return { operation, pass, effects, recordOf, sourceAt, entry, ...arrivals }
}

/** Writes the step's items, its outbox entry and its lane's position, or nothing. */
async function commit(
  { operation, records, pass, entry }: Step,
  { store, owned }: Committer,
  scope: RetryScope,
  lockOwner?: string,
): Promise<Exclude<CommitResult, { status: 'fenced' }>> {
  const last: Arrival | undefined = records.at(-1)
  const position = last && !last.origin ? owned?.position : undefined
  const move = last && position && { from: position.offset, next: last.position + 1 }
  const lane =
    owned && (move || entry || pass.time)
      ? { name: owned.name, epoch: owned.epoch, move, outbox: entry || undefined }
      : undefined
  if (!lane && pass.uses.length === 0 && lockOwner === undefined) return { status: 'committed', written: [] }

  const more = position?.after?.(records)
  const request: Commit = { operation, albums: more ? [...pass.uses, more.write] : pass.uses, lane, lockOwner }
  const result = await persistently('store', () => store.commit(request), scope)
  if (result.status === 'fenced') throw new Fenced()
  if (result.status === 'committed') {
    if (position) position.offset = move?.next
    more?.advance()
    scope.meter.count('pdpa_commits_total', 1)
  }
  return result
}

/** A commit with no change of context. False if the lane is no longer ours. */
export async function commitLane(store: CommitStore, lane: LaneStep, operation = newOperation()): Promise<boolean> {
  return (await store.commit({ operation, albums: [], lane })).status === 'committed'
}

export async function moveOffset(store: CommitStore, owned: OwnedLane, next: number, scope: RetryScope): Promise<void> {
  const { name, epoch, position } = owned
  const [lane, operation] = [{ name, epoch, move: { from: position?.offset, next } }, newOperation()]
  if (!(await persistently('store', () => commitLane(store, lane, operation), scope))) throw new Fenced()
  if (position) position.offset = next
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
