import { warnSparingly } from '../../ops/repeated-warnings.ts'
import type { RetryScope } from '../../ops/retry.ts'
import type { Step } from './commit-batch.ts'
import type { Executor } from './run-batch.ts'

/** Lets out the logs, spans and counts that were held back until the commit, since a pass may be thrown away. */
export function reportStep(
  { input, pass, records, sourceAt }: Step,
  { log, meter, tracer }: RetryScope,
  { clock, route }: Pick<Executor, 'clock' | 'route'>,
): void {
  for (const { level, message, executionId } of pass.logs) log[level]({ executionId }, message)
  for (const span of pass.spans ?? []) {
    const where = { 'pdpa.policy': route.policy, 'pdpa.input': input, 'pdpa.lane': route.lane }
    tracer?.record({ ...span, attributes: { ...span.attributes, ...where } })
  }

  const rejected = new Set(pass.rejections.map(({ source }) => source))
  for (const { source, cause } of pass.failures) {
    // A dead letter is logged when it has been kept.
    if (!rejected.has(source)) warnSparingly(log, 'execution failed', cause, { position: sourceAt(source).position })
  }
  const { executions, filteredIn, filteredOut, late, future } = pass.counts
  meter.executed({
    failures: pass.failures.length,
    seconds: pass.seconds,
    instance: pass.instance ?? 0,
    ...pass.counts,
  })
  if (records.length > 0) meter.count('pdpa_events_in_total', records.length, input)
  meter.count('pdpa_executions_total', executions)
  if (pass.failures.length > 0) meter.count('pdpa_execution_failures_total', pass.failures.length)
  meter.count('pdpa_events_filtered_total', filteredIn, 'in')
  meter.count('pdpa_events_filtered_total', filteredOut, 'out')
  if (late > 0) meter.count('pdpa_late_events_total', late)
  if (future > 0) meter.count('pdpa_future_events_total', future)
  if (!clock) return
  for (const { name, at } of pass.time?.fired ?? []) {
    meter.count('pdpa_timers_fired_total', 1, name)
    meter.observe('pdpa_timer_delay_seconds', Math.max(Date.now() - clock.wallTimeOf(at), 0) / 1000)
  }
}
