// Only a partition can tell that the store has lost the policy's context, since its broker remembers what that had taken
// in. So on a store that no partition has accepted yet, the other lanes wait, and do not decide on albums that may be lost.
import type { InputCarrier } from '../../carriers/carrier.ts'
import type { LaneStore } from '../../context/store.ts'
import { persistently, type RetryScope } from '../../ops/retry.ts'
import { pause } from '../../ops/waiting.ts'

const ASK_EVERY_MS = 100

/** Resolves at once if no input has a log. Throws on abort. */
export async function untilStoreIsAccepted(
  policy: string,
  inputs: readonly InputCarrier[],
  store: LaneStore,
  scope: RetryScope,
): Promise<void> {
  const withLogs = inputs.filter(({ logs }) => logs !== undefined)
  const isPartition = (name: string): boolean => name.startsWith(`${policy}@`) && !name.startsWith(`${policy}@file/`)
  const isAccepted = async (): Promise<boolean> =>
    (await store.lanes()).some(({ name, offset }) => offset !== undefined && isPartition(name))
  // A broker that is down cannot tell, and must not keep the other inputs of a new policy from starting.
  const isDown = async (input: InputCarrier): Promise<boolean> =>
    (await input.problem()) !== undefined && !input.settling
  const trouble = { target: 'store', cause: 'no partition has confirmed yet that it has the context of the policy' }
  try {
    while (!(await Promise.all(withLogs.map(isDown))).every(Boolean)) {
      if (await persistently('store', isAccepted, scope)) return
      scope.troubles?.add(trouble)
      await pause(ASK_EVERY_MS, scope.signal)
    }
  } finally {
    scope.troubles?.delete(trouble)
  }
}
