// A lane that no broker assigns belongs to whoever has its lease in the store.
import type { ClaimedLane } from '../../context/store.ts'
import { within } from '../../ops/waiting.ts'
import { Fenced } from '../commit/commit-batch.ts'
import { persistently, type RetryScope } from '../retry.ts'
import type { LanePlan } from './lane.ts'

/** How long a lane stands still after its owner has died. */
export const LANE_LEASE_MS = 5000
const RELEASE_TIMEOUT_MS = 2000

/** How a turn under a lease has ended. */
export type LeaseOutcome = 'taken' | 'lost' | 'done'

/**
 * Runs `work` under the lane's lease, unless that is `taken` by another. The signal that `work` is given aborts when the
 * lease is `lost`. Throws if `scope` ends while the store is down.
 */
export async function underLease(
  name: string,
  store: LanePlan['store'],
  scope: RetryScope,
  work: (lane: ClaimedLane, lost: AbortSignal) => Promise<void>,
): Promise<LeaseOutcome> {
  const lane = await persistently('store', () => store.leaseLane(name, LANE_LEASE_MS), scope)
  if (!lane) return 'taken'
  const lost = new AbortController()
  // A lease that cannot be renewed runs out. If another then takes the lane, the next commit or renewal finds that out.
  const renew = (): Promise<unknown> =>
    store.renewLane(lane, LANE_LEASE_MS).then(
      (ours) => ours || lost.abort(new Fenced()),
      () => undefined,
    )
  const renewal = setInterval(renew, LANE_LEASE_MS / 4)
  try {
    await work(lane, lost.signal)
    return 'done'
  } catch (error) {
    if (error instanceof Fenced) return 'lost'
    throw error
  } finally {
    clearInterval(renewal)
    await within(RELEASE_TIMEOUT_MS, store.renewLane(lane, 0)).catch(() => undefined)
  }
}
