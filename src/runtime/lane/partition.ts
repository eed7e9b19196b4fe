// A lane with a log, which its broker assigns. For a model with albums the store decides where it starts, since its
// offset was committed together with the context.
import type { Lane, LaneLog, LogBounds } from '../../carriers/carrier.ts'
import type { ClaimedLane, LaneStore } from '../../context/store.ts'
import { endingOn, persistently, type RetryScope } from '../../ops/retry.ts'
import { anyOf } from '../../ops/waiting.ts'
import { commitLane, moveOffset, type OwnedLane } from '../commit/commit-batch.ts'
import { OFFSETS_SET } from '../commit/outbox-entry.ts'
import { type Delivered, trimOutbox } from '../deliver/outbox.ts'
import { LaneClock } from '../time/lane-clock.ts'
import { clockName } from '../time/progress.ts'
import { CrashWatch } from './crash-watch.ts'
import { type LanePlan, runTurn, type Turn } from './lane.ts'
import { disagreement, isNew, laneStopped, type Memory, resumeOffset } from './log-check.ts'
import { storedLaneName, storedOffsets } from './stored-lanes.ts'

/** About how many batches a lane can be ahead of its acknowledgements. */
const READ_AHEAD = 8

/** The name of the note which says that a policy has read a source. A broker forgets that along with the offsets. */
const sourceNote = (policy: string, { sourceId }: { readonly sourceId: string }): string => `${policy}@${sourceId}`

export async function hasRead(store: LaneStore, policy: string, log: { readonly sourceId: string }): Promise<boolean> {
  return (await store.laneNote(sourceNote(policy, log))) !== undefined
}

/** For an operator. It leaves the context and the outbox as they are. False if a worker has claimed the lane meanwhile. */
export async function setStoredOffset(store: LanePlan['store'], name: string, next: number): Promise<boolean> {
  const { epoch, offset, outbox } = await store.claimLane(name)
  const mark = outbox.length > 0 ? OFFSETS_SET : undefined
  return commitLane(store, { name, epoch, move: { from: offset, next }, outbox: mark })
}

/** A partition that is being started. */
interface Start {
  readonly log: LaneLog
  readonly plan: LanePlan
  readonly turn: Turn
  readonly scope: RetryScope
}

/** Resolves when the lane is stopped or revoked. Of a dry run, the store keeps nothing. */
export async function runPartition(lane: Lane, log: LaneLog, plan: LanePlan, isDryRun: boolean): Promise<void> {
  const name = storedLaneName(plan.route.policy, log)
  const scope = endingOn(plan.scope, plan.stop, lane.revoked)
  const transactions = plan.transactional.length > 0 ? log.transact(plan.transactional) : undefined
  const stopWatchingLag = scope.meter.watchLag(lane.name, () => log.lag())
  let watch: CrashWatch | undefined
  try {
    // A dry run starts afresh after a crash, so it meets no record twice.
    if (!isDryRun) watch = await CrashWatch.open(name, READ_AHEAD, plan.store, scope)
    const batches = (ended: AbortSignal) => lane.batches(anyOf(ended, plan.stop))
    const clock = plan.time?.clockFor(clockName(plan.route.input, lane.name))
    const caughtUp = lane.caughtUp?.bind(lane)
    const start: Start = {
      log,
      plan,
      scope,
      turn: { batches, revoked: lane.revoked, transactions, watch, clock, caughtUp, stopsMidBatch: true },
    }
    const turn = await (plan.context === 'none' || isDryRun ? fromGroup(start, isDryRun) : fromStore(name, start))
    await runTurn(turn, plan)
  } catch (error) {
    if (!lane.revoked.aborted) throw error
  } finally {
    stopWatchingLag()
    await Promise.all([transactions?.close(), watch?.close()])
  }
}

/**
 * Gives a new lane its first offset, and shuts out earlier owners' transactions. Returns where the lane then stands, and
 * whether the policy had read its source before.
 */
async function locate({ log, plan, turn, scope }: Start, offset: number | undefined, isDryRun = false) {
  const askLog = (): Promise<LogBounds> => persistently('input', () => log.bounds(), scope)
  const known = !isDryRun && (await persistently('store', () => hasRead(plan.store, plan.route.policy, log), scope))
  const before = await askLog()
  const begins = isNew(before, { offset, hasRead: known, lanes: undefined })
  if (begins) await persistently('input', () => log.begin(), scope)
  const { transactions } = turn
  if (transactions) await persistently('transaction', () => transactions.fence(), scope)
  return { known, bounds: begins || transactions ? await askLog() : before }
}

function noteSource({ log, plan, scope }: Start): Promise<void> {
  return persistently('store', () => plan.store.setLaneNote(sourceNote(plan.route.policy, log), '{}'), scope)
}

async function fromGroup(start: Start, isDryRun: boolean): Promise<Turn> {
  const { known, bounds } = await locate(start, undefined, isDryRun)
  const memory = { offset: undefined, hasRead: true, lanes: undefined }
  const problem = disagreement(bounds, memory)
  // A dry run only looks at what is new.
  if (problem && !isDryRun) throw laneStopped(problem)
  if (!known && !isDryRun) await noteSource(start)
  const offset = problem ? bounds.latest : resumeOffset(bounds, memory)
  await persistently('input', () => start.log.start(offset), start.scope)
  return start.turn
}

/** Fences the earlier owner, and reads on where that stopped. Lasting context must have taken in all that the group has acknowledged. */
async function fromStore(name: string, start: Start): Promise<Turn> {
  const { log, plan, turn, scope } = start
  const { store, context } = plan
  const claimed = await persistently('store', () => store.claimLane(name), scope)
  const owned: OwnedLane = { name, epoch: claimed.epoch, trims: 0, position: { offset: claimed.offset } }
  if (context === 'lasting' && claimed.offset !== undefined) log.belongTo(name)
  const { known, bounds } = await locate(start, claimed.offset)
  // The store is asked after the log, since a lane is stored before any offset is said to belong to it.
  const lanes = context === 'lasting' ? await persistently('store', () => storedOffsets(store), scope) : undefined
  const memory: Memory = { offset: claimed.offset, hasRead: true, lanes }
  const problem = disagreement(bounds, memory)
  // The group may only seem to disagree because a later owner has moved it on. An empty trim then throws `Fenced`.
  if (problem || claimed.outbox.length > 0) await trimOutbox(store, owned, [], scope)

  const inStep = groupTellsOfOutbox(claimed, bounds)
  const delivered =
    turn.transactions && inStep ? { offset: bounds.acknowledged ?? 0, tick: turn.transactions.tick } : undefined
  const deliversFirst = claimed.outbox.length > 0 && (problem !== undefined || !inStep)
  if (deliversFirst) await deliverFirst(claimed, owned, delivered, start)
  if (problem) throw laneStopped(problem)

  const offset = resumeOffset(bounds, memory)
  if (offset !== claimed.offset) await moveOffset(store, owned, offset, scope)
  if (context === 'lasting') log.belongTo(name)
  if (!known) await noteSource(start)
  const outbox = deliversFirst ? [] : claimed.outbox
  const acknowledged = outbox.length > 0 ? bounds.acknowledged : offset
  const batch = await persistently('input', () => log.start(offset, acknowledged), scope)
  return { ...turn, owned, left: { outbox, delivered, batch } }
}

/** True if the outbox is for the records that follow the group's offset. It is not if something else has moved the group. */
function groupTellsOfOutbox({ outbox, offset = 0 }: ClaimedLane, { acknowledged, remade }: LogBounds): boolean {
  return (
    !outbox.some(({ text }) => text === OFFSETS_SET) && !remade && acknowledged !== undefined && acknowledged <= offset
  )
}

/** Empties an outbox that no acknowledgement can stand for, before anything is read and outside any transaction. */
async function deliverFirst(
  { outbox }: ClaimedLane,
  owned: OwnedLane,
  delivered: Delivered | undefined,
  start: Start,
): Promise<void> {
  const { plan, turn, scope } = start
  if (turn.transactions && delivered === undefined)
    scope.log.warn("the group's offset does not tell what was delivered, so the outbox is delivered at least once")
  // The marks say that the group's offset does not tell which entries were delivered, so they go only after the entries.
  const marks = outbox.filter(({ text }) => text === OFFSETS_SET)
  const left = { outbox: outbox.filter((entry) => !marks.includes(entry)), delivered }
  // Replies may set timers, and none may fire before the lane is known to go on.
  const clock = turn.clock && new LaneClock({ ...turn.clock.setup, stands: true })
  await runTurn({ revoked: scope.signal, watch: turn.watch, owned, left, clock }, plan)
  const emptied = marks.map(({ operation }) => ({ operation, text: '' }))
  await trimOutbox(plan.store, owned, emptied, scope)
}
