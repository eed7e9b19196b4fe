// Where a Kafka lane starts. For a model with albums the store decides, since its offset was committed
// together with the context.
import { randomUUID } from 'node:crypto'
import type { LaneLog } from '../../carriers/carrier.ts'
import type { ClaimedLane, ContextStore } from '../../context/store.ts'
import { Fenced, type LaneScope, type Ownership } from '../commit/commit-batch.ts'
import { OFFSETS_SET } from '../commit/outbox-entry.ts'
import type { Courier } from '../deliver/courier.ts'
import { persistently } from '../retry.ts'
import type { Finisher } from './finish.ts'
import { disagreement, isNew, laneStopped, type Memory, resumeOffset } from './log-check.ts'

export function storedLaneName(policy: string, log: { readonly id: string }): string {
  return `${policy}@${log.id}`
}

/** The name of the note which says that a policy has read a source. A broker forgets that along with the offsets. */
const sourceNote = (policy: string, { sourceId }: { readonly sourceId: string }): string => `${policy}@${sourceId}`

export async function hasRead(
  store: ContextStore,
  policy: string,
  log: { readonly sourceId: string },
): Promise<boolean> {
  return (await store.laneNote(sourceNote(policy, log))) !== undefined
}

export async function storedOffsets(store: ContextStore): Promise<Map<string, number | undefined>> {
  return new Map((await store.lanes()).map(({ name, offset }) => [name, offset]))
}

/** Gives a new lane its first offset. Returns what the store knew before that. */
async function beginIfNew(log: LaneLog, offset: number | undefined, scope: LaneScope): Promise<Memory> {
  const { store, route, spec } = scope
  const known = !spec.rehearsal && (await persistently('store', () => hasRead(store, route.policy, log), scope))
  const memory = { offset, hasRead: known, lanes: undefined }
  if (isNew(await persistently('input', () => log.bounds(), scope), memory))
    await persistently('input', () => log.begin(), scope)
  return memory
}

async function startAt(offset: number, log: LaneLog, memory: Memory, scope: LaneScope): Promise<void> {
  const { store, route, spec } = scope
  if (!memory.hasRead && !spec.rehearsal)
    await persistently('store', () => store.setLaneNote(sourceNote(route.policy, log), '{}'), scope)
  await persistently('input', () => log.start(offset), scope)
}

export async function startFromGroup(log: LaneLog, { fence }: Finisher, scope: LaneScope): Promise<void> {
  const memory = await beginIfNew(log, undefined, scope)
  await fence?.(scope)
  const bounds = await persistently('input', () => log.bounds(), scope)
  const problem = disagreement(bounds, { ...memory, hasRead: true })
  // A rehearsal only looks at what is new.
  if (problem && !scope.spec.rehearsal) throw laneStopped(problem)
  await startAt(problem ? bounds.latest : resumeOffset(bounds, memory), log, memory, scope)
}

/** Sets a lane's stored offset, whatever its context and outbox. False if the lane has been claimed again since. */
export async function moveLane(
  store: ContextStore,
  { name, epoch, offset, outbox }: ClaimedLane,
  next: number,
  operation: string = randomUUID(),
): Promise<boolean> {
  const lane = { name, epoch, move: { from: offset, next }, outbox: outbox.length > 0 ? OFFSETS_SET : undefined }
  const { status } = await store.commit({ operation, albums: [], lane })
  return status === 'committed'
}

/** Moves the stored offset over a gap, where it would be found outside the log once that is emptied. Returns the offset. */
export async function passOver(log: LaneLog, scope: LaneScope): Promise<number> {
  const { ownership, store } = scope
  const [next, operation] = [log.taken(), randomUUID()]
  if (!ownership) return next
  const move = (): Promise<boolean> => moveLane(store, { ...ownership, outbox: [] }, next, operation)
  if (!(await persistently('store', move, scope))) throw new Fenced()
  ownership.offset = next
  return next
}

async function insistOnOwning({ name, epoch }: ClaimedLane, scope: LaneScope): Promise<void> {
  if (!(await persistently('store', () => scope.store.dropOutbox(name, epoch, []), scope))) throw new Fenced()
}

/** The offset up to which transactions have delivered the outbox. Undefined if something else has moved the group. */
async function deliveredOffset(lane: ClaimedLane, log: LaneLog, scope: LaneScope): Promise<number | undefined> {
  if (lane.outbox.length === 0) return undefined
  const { acknowledged, remade } = await persistently('input', () => log.bounds(), scope)
  // A later owner's progress must not be taken for meddling.
  await insistOnOwning(lane, scope)
  const setByHand = lane.outbox.some(({ text }) => text === OFFSETS_SET)
  if (!setByHand && !remade && acknowledged !== undefined && acknowledged <= (lane.offset ?? 0)) return acknowledged
  scope.log.warn("the group's offset does not tell what was delivered, so the outbox is delivered at least once")
  return undefined
}

/**
 * Fences the lane's earlier owner, delivers what it left, and starts reading where it stopped. If the context is
 * `lasting`, it must have taken in every record that the group has acknowledged.
 */
export async function takeOver(
  name: string,
  log: LaneLog,
  { fence }: Finisher,
  courierFor: (ownership: Ownership) => Courier,
  scope: LaneScope & { readonly lasting: boolean },
): Promise<Ownership> {
  const { store, lasting } = scope
  const lane = await persistently('store', () => store.claimLane(name), scope)
  const ownership: Ownership = { name, epoch: lane.epoch, offset: lane.offset }
  if (lasting && lane.offset !== undefined) log.belongTo(name)
  const before = await beginIfNew(log, lane.offset, scope)
  await fence?.(scope)
  await courierFor(ownership).redeliver(lane.outbox, fence && (await deliveredOffset(lane, log, scope)))

  // The log is asked first, since a lane is stored before any offset is said to belong to it.
  const bounds = await persistently('input', () => log.bounds(), scope)
  const lanes = lasting ? await persistently('store', () => storedOffsets(store), scope) : undefined
  const memory = { ...before, hasRead: true, lanes }
  const problem = disagreement(bounds, memory)
  if (problem) {
    // A later owner may have moved the group on since our claim, which is no cause for alarm.
    await insistOnOwning(lane, scope)
    throw laneStopped(problem)
  }

  const [offset, operation] = [resumeOffset(bounds, memory), randomUUID()]
  const move = (): Promise<boolean> => moveLane(store, { ...lane, outbox: [] }, offset, operation)
  if (offset !== lane.offset && !(await persistently('store', move, scope))) throw new Fenced()
  if (lasting) log.belongTo(name)
  await startAt(offset, log, before, scope)
  return { ...ownership, offset }
}
