// Lets a step's time pass, and checks the timers and windows that it leaves.
import type { CompiledModel } from '../../engine/plan.ts'
import type { LocalContext, Occasion } from '../../runtime/in-memory/context.ts'
import type { LocalPolicy } from '../../runtime/in-memory/policy.ts'
import { formatDuration } from '../../text/times.ts'
import { isoTime } from '../decision-record.ts'
import { memberPath } from '../differences.ts'
import { laneNow, openWindow, pendingTimers } from '../local-time.ts'
import { advance, type Outcome } from '../outcomes.ts'
import type { TestStep } from './cases.ts'
import { checkListed, type Mismatch } from './mismatches.ts'

/** After so many stops, the clock goes the rest of the way at once. */
const MAX_STOPS = 10_000

/** The clock stops at each deadline, as an idle worker wakes for it, so that `Date` and times to live are as they would be. */
export async function waitUntil(
  now: number,
  policy: LocalPolicy,
  context: LocalContext,
  occasion: Occasion,
): Promise<Outcome[]> {
  const [{ clock }, outcomes] = [context, [] as Outcome[]]
  while (clock?.stored?.nextTimer !== undefined) {
    const due = clock.wallTimeOf(clock.stored.nextTimer)
    if (due > now || outcomes.length > MAX_STOPS) break
    occasion.now = outcomes.length < MAX_STOPS ? Math.max(due, occasion.now) : now
    outcomes.push(await advance(policy, context))
  }
  return outcomes
}

export async function checkTime(step: TestStep, context: LocalContext, model: CompiledModel): Promise<Mismatch[]> {
  const now = step.input?.time ?? laneNow(context, step.now)
  const shown = (at: number): string => `at ${isoTime(at)}${at > now ? `, in ${formatDuration(at - now)}` : ''}`
  const found: Mismatch[] = []
  for (const [name, { value: expected, at }] of step.timers) {
    const pending = await pendingTimers(context, model, name)
    for (const key of new Set([...expected.keys(), ...pending.keys()])) {
      const [where, wanted, timer] = [memberPath(`timers.${name}`, key), expected.get(key), pending.get(key)]
      const due = wanted?.due?.(now)
      if (!wanted || !timer || (due ?? timer.at) !== timer.at) {
        const [left, right] = [
          due === undefined ? (wanted ? 'one' : 'none') : `one ${shown(due)}`,
          timer ? `one ${shown(timer.at)}` : 'none',
        ]
        found.push({ at: wanted?.at ?? at, message: `${where}: expected ${left}, got ${right}` })
      } else found.push(...checkListed(`${where}.fields`, { value: wanted.fields, at: wanted.at }, timer.fields))
    }
  }
  for (const [name, keys] of step.windows) {
    const totalsOf = await openWindow(context, model, name, now)
    for (const [key, expected] of keys)
      found.push(...checkListed(memberPath(`windows.${name}`, key), expected, totalsOf(key)))
  }
  return found
}
