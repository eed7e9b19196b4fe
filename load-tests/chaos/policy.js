import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse, stringify } from 'yaml'

/** node-rdkafka cannot deliver what timers send exactly once, and refuses to try. */
export const hasTimers = ({ delivery, driver }) => delivery !== 'exactly-once' || driver !== 'node-rdkafka'

/** Returns the path of the run's policy. */
export function writePolicy(plan) {
  const policy = parse(readFileSync(new URL('ledger.yaml', import.meta.url), 'utf8'))
  if (!hasTimers(plan)) {
    delete policy.timers
    delete policy.grace
    delete policy.policies.Reminders
    delete policy.policies.Transfers.states.Remind
  }
  const path = join(plan.folder, 'policy.yaml')
  writeFileSync(path, stringify(policy, { blockQuote: 'literal' }))
  return path
}
