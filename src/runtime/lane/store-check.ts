// Only a partition can tell that the store has lost the policy's context, since its broker remembers what that had taken
// in. So on a store that no partition has accepted yet, the other lanes wait, and do not decide on albums that may be lost.
import type { InputCarrier } from '../../carriers/carrier.ts'
import type { LaneStore } from '../../context/store.ts'
import { persistently, type RetryScope } from '../../ops/retry.ts'
import { backoff, pause } from '../../ops/waiting.ts'
import { ASK_EVERY_MS } from './lease.ts'
import { fileLaneName, storedOffsets } from './stored-lanes.ts'

/** The target of the trouble that shows the wait. */
export const STORE_CHECK = 'store check'
const WAITING = 'no partition has confirmed yet that the store has the context of the policy'

/** Throws on abort. */
export async function untilStoreIsAccepted(
  policy: string,
  inputs: readonly InputCarrier[],
  store: LaneStore,
  scope: RetryScope,
): Promise<void> {
  if (!inputs.some(({ logs }) => logs)) return
  const isPartition = (name: string): boolean =>
    name.startsWith(`${policy}@`) && !name.startsWith(fileLaneName(policy, ''))
  const isAccepted = async (): Promise<boolean> =>
    [...(await storedOffsets(store))].some(([name, offset]) => offset !== undefined && isPartition(name))
  const trouble = { target: STORE_CHECK, cause: WAITING }
  try {
    for (let polls = 0; !(await persistently('store', isAccepted, scope)) && (await mayHaveLogs(inputs)); polls++) {
      scope.troubles?.add(trouble)
      await pause(Math.min(backoff(polls), ASK_EVERY_MS), scope.signal)
    }
  } finally {
    scope.troubles?.delete(trouble)
  }
}

/** A topic that does not exist has no offsets. A broker that is down cannot tell. */
function mayHaveLogs(inputs: readonly InputCarrier[]): Promise<boolean> {
  return Promise.all(inputs.map((input) => input.ends?.() ?? [])).then(
    (ends) => ends.flat().length > 0,
    () => true,
  )
}
