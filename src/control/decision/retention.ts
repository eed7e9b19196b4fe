// Keeps the history of operations from growing without end.
import { messageOf } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import { pause } from '../../ops/waiting.ts'
import { type Database, timeOf } from '../database/database.ts'
import { pruneOperations } from './operations.ts'
import { longestReach } from './reach.ts'
import { DAY_MS } from './times.ts'

const STEP_ROWS = 1000
const [BETWEEN_STEPS_MS, BETWEEN_PASSES_MS] = [100, 600_000]
/** For a decision that began before the step, and for a clock that is set back a little. */
const MARGIN_MS = DAY_MS

export interface Retention {
  readonly operationRetentionDays: number
}

/** Returns how many records it has deleted. It takes its turn with those who store policies, so it misses no guard. */
export function pruneStep(
  database: Database,
  { operationRetentionDays }: Retention,
  rows = STEP_ROWS,
): Promise<number> {
  return database.write(async (sql) => {
    const kept = Math.max(operationRetentionDays * DAY_MS, (await longestReach(sql)) + MARGIN_MS)
    const before = (await timeOf(sql)) - kept
    // A window may reach back further than the database's calendar.
    return before > 0 ? pruneOperations(sql, before, rows) : 0
  })
}

/** Prunes now, and then from time to time. Resolves after `stop`. */
export async function keepPruning(
  database: Database,
  retention: Retention,
  log: Log,
  stop: AbortSignal,
): Promise<void> {
  async function pass(): Promise<void> {
    let total = 0
    while (!stop.aborted) {
      const count = await pruneStep(database, retention)
      total += count
      if (count < STEP_ROWS) break
      await pause(BETWEEN_STEPS_MS, stop)
    }
    if (total > 0) log.info({ records: total }, 'old operations have been pruned')
  }

  while (!stop.aborted) {
    await pass().catch((error) => log.warn(`pruning operations failed, and will be tried again: ${messageOf(error)}`))
    await pause(BETWEEN_PASSES_MS, stop)
  }
}
