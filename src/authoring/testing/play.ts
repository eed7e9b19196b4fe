// Takes a policy through the steps of a case, whatever is expected of them.
import { type CallHandler, type LocalContext, openContext } from '../../runtime/in-memory/context.ts'
import type { LocalPolicy } from '../../runtime/in-memory/policy.ts'
import { giveTime } from '../local-time.ts'
import { decide, inheriting, type Outcome, stagedAt } from '../outcomes.ts'
import type { TestCase, TestStep } from './cases.ts'
import { waitUntil } from './run-time.ts'

export interface StartedCase {
  readonly context: LocalContext
  /** Runs the next step. */
  play(step: Pick<TestStep, 'now' | 'waits' | 'input'>, onCall: CallHandler): Promise<Outcome>
}

export async function startCase(
  given: Pick<TestCase, 'occasion' | 'executionId' | 'context' | 'time'>,
  policy: LocalPolicy,
): Promise<StartedCase> {
  const [occasion, firstId] = [{ ...given.occasion }, given.occasion.nextId]
  const { executionId = firstId } = given
  const context = await openContext(policy.model, occasion, given.context)
  await giveTime(context, policy.model, given.time)
  let played = 0
  return {
    context,
    async play({ now, waits, input }, onCall) {
      const outcomes = waits ? await waitUntil(now, policy, { ...context, onCall }, occasion) : []
      // A step takes an id even if its event cannot be read.
      Object.assign(occasion, { now, nextId: Math.max(occasion.nextId, firstId + played++) })
      if (input) {
        const { event, record, properties, time, resume } = input
        const timer = resume ? undefined : policy.spec.model.timers?.find((one) => one.event.name === event)?.name
        const origin = inheriting(
          { executionId: executionId + (occasion.nextId - firstId), properties, resume },
          stagedAt(time, timer),
        )
        outcomes.push(...(await decide(policy, { ...context, onCall }, [{ ...record, origin }], event)))
      }
      return joined(outcomes)
    },
  }
}

function joined(outcomes: readonly Outcome[]): Outcome {
  const error = outcomes.find((one) => one.error !== undefined)?.error
  const [decisions, logs] = [outcomes.flatMap((one) => one.decisions), outcomes.flatMap((one) => one.logs)]
  return { decisions, logs, ...(error !== undefined && { error }) }
}
