// A warning that any event can cause would fill the disk when all of them do. So the first few of a kind are logged
// as they come, and the rest are counted by their cause.
import type { Log } from './log.ts'

const PERIOD_MS = 10_000
const LOGGED_ONE_BY_ONE = 10
/** A cause may quote its event, and then no two are alike. */
const CAUSES_COUNTED = 5

interface Period {
  warnings: number
  readonly counts: Map<string, number>
  /** Those whose cause found no room in `counts`. */
  others?: { readonly count: number; readonly lastCause: string }
  readonly timer: NodeJS.Timeout
}

const periods = new Map<Log, Map<string, Period>>()

/** Logs "KIND: CAUSE", unless this log has lately had many of the kind. */
export function warnSparingly(log: Log, kind: string, cause: string, facts: object = {}): void {
  const period = periods.get(log)?.get(kind) ?? startPeriod(log, kind)
  const { counts, others } = period
  if (++period.warnings <= LOGGED_ONE_BY_ONE) log.warn(facts, `${kind}: ${cause}`)
  else if (counts.has(cause) || counts.size < CAUSES_COUNTED) counts.set(cause, (counts.get(cause) ?? 0) + 1)
  else period.others = { count: (others?.count ?? 0) + 1, lastCause: cause }
}

/** Logs the counts that are still held back. Call it before the process ends. */
export function flushWarnings(): void {
  for (const [log, kinds] of periods) for (const [kind, period] of kinds) endPeriod(log, kind, period)
}

function startPeriod(log: Log, kind: string): Period {
  const timer = setTimeout(() => endPeriod(log, kind, period), PERIOD_MS).unref()
  const period: Period = { warnings: 0, counts: new Map(), timer }
  periods.set(log, (periods.get(log) ?? new Map()).set(kind, period))
  return period
}

function endPeriod(log: Log, kind: string, { counts, others, timer }: Period): void {
  clearTimeout(timer)
  periods.get(log)?.delete(kind)
  if (periods.get(log)?.size === 0) periods.delete(log)
  for (const [cause, count] of counts) log.warn({ count }, `${kind} (${count} more): ${cause}`)
  if (!others) return
  const { count, lastCause } = others
  log.warn({ count }, `${kind} (${count} more with other causes, of which this is the last): ${lastCause}`)
}
