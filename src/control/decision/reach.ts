// How far back frequency limits look, and whether the history still goes back that far.
import type { Report } from '../../errors/diagnostics.ts'
import type { DocumentNode } from '../../text/document.ts'
import { type Sql, timeOf } from '../database/database.ts'
import { findAll } from '../lifecycle/catalog.ts'
import { type Entity, idOf, typeOf } from '../tosca/entity.ts'
import { GUARD_FAMILY, isAny } from './guards.ts'
import { lastPruned } from './operations.ts'
import { DAY_MS } from './times.ts'

const LIMITER = `${GUARD_FAMILY}FrequencyLimiter`

/** Each at its longest. */
const UNIT_MS: ReadonlyMap<unknown, number> = new Map([
  ['second', 1000],
  ['minute', 60_000],
  ['hour', 3_600_000],
  ['day', DAY_MS],
  ['week', 7 * DAY_MS],
  ['month', 31 * DAY_MS],
  ['year', 366 * DAY_MS],
])

/** Someone may store a version of the type that admits other windows, and those might need anything. */
function reachOf({ body }: Entity): number {
  const { timeWindow, timeUnits } = Object(body.properties)
  return Number(timeWindow) * (UNIT_MS.get(timeUnits) ?? Number.NaN) || Infinity
}

/** In milliseconds. A guard that is only stored counts too, since it can be deployed at any moment. */
export async function longestReach(sql: Sql): Promise<number> {
  let longest = 0
  for (const type of await findAll(sql, 'policy type', { name: LIMITER })) {
    for (const guard of await findAll(sql, 'policy', { using: idOf(type) })) longest = Math.max(longest, reachOf(guard))
  }
  return longest
}

/** A new limit that would miss some of what it is to count could only permit too much, or deny everything. */
export async function checkReach(sql: Sql, policy: Entity, node: DocumentNode, report: Report): Promise<void> {
  if (typeOf(policy).name !== LIMITER) return
  const { actor, operation, timeWindow, timeUnits } = Object(policy.body.properties)
  const only = (wanted: unknown): string | undefined => (isAny(wanted) ? undefined : String(wanted))
  const pruned = await lastPruned(sql, only(actor), only(operation))
  if (pruned === undefined) return
  const known = (await timeOf(sql)) - pruned
  if (reachOf(policy) <= known) return
  report.error(
    'bad-guard',
    `${policy.name}.properties: a window of ${timeWindow} ${timeUnits}(s) would miss operations, which have been pruned up to ${new Date(pruned).toISOString()}`,
    node.get('properties', 'timeWindow').at,
    `use at most ${Math.floor(known / DAY_MS)} day(s), or raise PDPA_OPERATION_RETENTION_DAYS and wait for the history to grow`,
  )
}
