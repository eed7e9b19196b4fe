import { warnSparingly } from '../../ops/repeated-warnings.ts'
import type { RetryScope } from '../../ops/retry.ts'
import type { Step } from './commit-batch.ts'

/** Lets out the logs and counts that were held back until the commit, since a pass may be thrown away. */
export function reportStep({ input, pass, records }: Step, { log, meter }: RetryScope): void {
  for (const { level, message, executionId } of pass.logs) log[level]({ executionId }, message)

  const rejected = new Set(pass.rejections.map(({ source }) => source))
  for (const { source, cause } of pass.failures) {
    // A dead letter is logged when it has been kept.
    if (!rejected.has(source)) warnSparingly(log, 'execution failed', cause, { position: records.at(source)?.position })
  }
  const { executions, filteredIn, filteredOut } = pass.counts
  meter.executed({
    ...pass.counts,
    failures: pass.failures.length,
    seconds: pass.seconds,
    instance: pass.instance ?? 0,
  })
  meter.count('pdpa_events_in_total', records.length, input)
  meter.count('pdpa_executions_total', executions)
  meter.count('pdpa_execution_failures_total', pass.failures.length)
  meter.count('pdpa_events_filtered_total', filteredIn, 'in')
  meter.count('pdpa_events_filtered_total', filteredOut, 'out')
}
