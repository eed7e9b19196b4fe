// Where a Kafka lane starts. For a model with albums the store decides, since its offset was committed
// together with the context.
import { randomUUID } from 'node:crypto'
import type { LaneLog, LogBounds } from '../carriers/carrier.ts'
import type { ClaimedLane, ContextStore } from '../context/store.ts'
import { PdpaError } from '../errors/errors.ts'
import type { Courier } from './courier.ts'
import type { Finisher } from './finish.ts'
import { decodeOutbox, OFFSETS_SET } from './outbox.ts'
import { persistently, type RetryScope } from './retry.ts'
import { Fenced, type LaneScope, type Ownership } from './settle.ts'

export function storedLaneName(policy: string, log: { readonly id: string }): string {
  return `${policy}@${log.id}`
}

function resumeOffset({ acknowledged, first, end, initial }: LogBounds, { log }: RetryScope): number {
  if (acknowledged === undefined) return initial
  if (acknowledged >= first && acknowledged <= end) return acknowledged
  // What was deleted cannot be had, but all that is left can.
  log.warn(`the group's offset ${acknowledged} is outside the log, ${first} to ${end}; reading from ${first}`)
  return first
}

export async function startFromGroup(log: LaneLog, { fence }: Finisher, scope: RetryScope): Promise<void> {
  await fence?.(scope)
  const offset = resumeOffset(await persistently('input', () => log.bounds(), scope), scope)
  await persistently('input', () => log.start(offset), scope)
}

/** Why the store and the log cannot both be right, if so. */
export function disagreement(stored: number | undefined, { acknowledged, first, end }: LogBounds): string | undefined {
  if (stored === undefined) return undefined
  if (stored < first || stored > end) return `the stored offset ${stored} is outside the log, ${first} to ${end}`
  if (acknowledged === undefined) return `the store is at offset ${stored}, but the group has no offset`
  return acknowledged > stored
    ? `the group's offset ${acknowledged} is ahead of the stored offset ${stored}`
    : undefined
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
  const { acknowledged } = await persistently('input', () => log.bounds(), scope)
  // A later owner's progress must not be taken for meddling.
  await insistOnOwning(lane, scope)
  const setByHand = lane.outbox.some(({ text }) => text === OFFSETS_SET)
  if (!setByHand && acknowledged !== undefined && acknowledged <= (lane.offset ?? 0)) return acknowledged
  scope.log.warn("the group's offset does not tell what was delivered, so the outbox is delivered at least once")
  return undefined
}

/** Fences the lane's earlier owner, delivers what it left, and starts reading where it stopped. */
export async function takeOver(
  name: string,
  log: LaneLog,
  { fence }: Finisher,
  courierFor: (ownership: Ownership) => Courier,
  scope: LaneScope,
): Promise<Ownership> {
  const { store } = scope
  const lane = await persistently('store', () => store.claimLane(name), scope)
  const ownership: Ownership = { name, epoch: lane.epoch, offset: lane.offset }
  await fence?.(scope)
  const entries = lane.outbox.map(({ operation, text }) => ({ operation, delivery: decodeOutbox(text) }))
  await courierFor(ownership).redeliver(entries, fence && (await deliveredOffset(lane, log, scope)))

  const bounds = await persistently('input', () => log.bounds(), scope)
  const problem = disagreement(lane.offset, bounds)
  if (problem) {
    // A later owner may have moved the group on since our claim, which is no cause for alarm.
    await insistOnOwning(lane, scope)
    const hint = 'stop the workers, compare with "pdpa offsets list", and choose with "pdpa offsets set"'
    throw new PdpaError(
      'lane-stopped',
      `${problem}: a backup was restored, another consumer ran, or records were deleted`,
      { hint },
    )
  }

  const offset = lane.offset ?? resumeOffset(bounds, scope)
  // The group comes first: after a crash between the two, a stored offset with none in the group would stop the lane.
  await persistently('input', () => log.start(offset), scope)
  const operation = randomUUID()
  if (
    lane.offset === undefined &&
    !(await persistently('store', () => moveLane(store, lane, offset, operation), scope))
  )
    throw new Fenced()
  return { ...ownership, offset }
}
