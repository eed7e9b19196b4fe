// A lane that no broker assigns belongs to whoever has its lease in the store.
import type { ClaimedLane } from '../../context/store.ts'
import { persistently } from '../../ops/retry.ts'
import { within } from '../../ops/waiting.ts'
import { Fenced, type OwnedLane } from '../commit/commit-batch.ts'
import type { LanePlan } from './lane.ts'

/** How long a lane stands still after its owner has died. */
export const LANE_LEASE_MS = 5000
/** How often a replica that waits for a lane asks for it. */
export const ASK_EVERY_MS = 500
const RELEASE_TIMEOUT_MS = 2000

export interface Lease {
  readonly revoked: AbortSignal
  readonly owned: OwnedLane
  readonly left: ClaimedLane
}

/** Runs `work` under the lane's lease, unless that is `taken` by another, and until it is `done` or the lease is `lost`. */
export async function underLease(
  name: string,
  { store, leased, scope, stop }: LanePlan,
  work: (lease: Lease) => Promise<void>,
): Promise<'taken' | 'lost' | 'done'> {
  if (leased.has(name)) return 'taken'
  leased.add(name)
  const lost = new AbortController()
  let [lane, renewal]: [ClaimedLane?, NodeJS.Timeout?] = []
  try {
    const left = await persistently('store', () => store.leaseLane(name, LANE_LEASE_MS), { ...scope, signal: stop })
    if (!left) return 'taken'
    lane = left
    // A lease that cannot be renewed runs out. If another then takes the lane, the next commit or renewal finds that out.
    const renew = async (): Promise<unknown> => (await store.renewLane(left, LANE_LEASE_MS)) || lost.abort(new Fenced())
    renewal = setInterval(() => renew().catch(() => undefined), LANE_LEASE_MS / 4)
    await work({ revoked: lost.signal, owned: { name, epoch: left.epoch, trims: 0 }, left })
    return 'done'
  } catch (error) {
    if (error instanceof Fenced) return 'lost'
    throw error
  } finally {
    clearInterval(renewal)
    if (lane) await within(RELEASE_TIMEOUT_MS, store.renewLane(lane, 0)).catch(() => undefined)
    leased.delete(name)
  }
}
