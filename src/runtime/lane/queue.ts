// A lane whose broker keeps each record until it is acknowledged, but cannot go back to a position.
import type { Lane } from '../../carriers/carrier.ts'
import { anyOf } from '../../ops/waiting.ts'
import { clockName } from '../time/progress.ts'
import { type LanePlan, runTurn, type Turn } from './lane.ts'
import { inProcessLane } from './listener.ts'

/** Resolves when the lane has ended. `hasStore` is true if it may keep an outbox. */
export async function runQueue(lane: Lane, plan: LanePlan, hasStore: boolean): Promise<void> {
  const release = async (): Promise<void> => lane.release?.()
  function read(number: number, turn: Omit<Turn, 'batches'>): Promise<void> {
    const batches = (ended: AbortSignal) => lane.batches(anyOf(plan.stop, ended))
    const clock = plan.time?.clockFor(clockName(plan.route.input, number), true)
    return runTurn({ ...turn, batches, clock, caughtUp: lane.caughtUp }, plan).finally(release)
  }
  const isStateless = plan.context === 'none'
  if (!hasStore || (isStateless && !lane.sole)) return read(0, { revoked: lane.revoked })
  await inProcessLane(lane, plan, release, async (lease, number) => {
    // A record that came again would change context again, so the broker hears of its commit at once.
    if (!isStateless) return read(number, { ...lease, acksAtCommit: true })
    // Without context, the broker is a safer outbox than a disk that may vanish. Ours can only hold redriven letters.
    await runTurn(lease, plan)
    await read(number, { revoked: lease.revoked })
  })
}
