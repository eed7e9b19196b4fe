// Runs records in memory, and reads what came of each from its decisions.
import '../java/stored-forms.ts'
import { createLog } from '../ops/log.ts'
import type { Arrival } from '../runtime/commit/effects.ts'
import type { LocalContext } from '../runtime/in-memory/context.ts'
import { fieldsOf, type LocalPolicy } from '../runtime/in-memory/policy.ts'
import { advanceInMemory, type Run, runInMemory } from '../runtime/in-memory/run-records.ts'
import type { Continuation, Inheritance, LogLine, Staging } from '../runtime/thread/job.ts'
import { parseJson } from '../text/json.ts'
import type { DecisionRecord } from './decision-record.ts'

/** What came of one record, of the timers that fired before it, and of all that they fed back. */
export interface Outcome {
  readonly decisions: DecisionRecord[]
  /** A failure that has no decision: an event could not be read, or was fed back too often. */
  error?: string
  /** Of the whole batch. */
  readonly logs: readonly LogLine[]
}

const SILENT = createLog('silent')

/** With `event`, each payload holds that event's bare fields. */
export async function decide(
  policy: LocalPolicy,
  context: LocalContext,
  records: readonly Omit<Arrival, 'position'>[],
  event?: string,
): Promise<Outcome[]> {
  const numbered = records.map((record, position) => ({ ...record, position }))
  return outcomesOf(await runInMemory(policy, context, numbered, SILENT, event && fieldsOf(event)), records.length)
}

/** What came of the timers that fall due when the clock moves on, as in `advanceInMemory`. */
export async function advance(policy: LocalPolicy, context: LocalContext, byMs?: number): Promise<Outcome> {
  return outcomesOf(await advanceInMemory(policy, context, SILENT, byMs), 1)[0] as Outcome
}

function outcomesOf({ decisions, problems, logs }: Run, length: number): Outcome[] {
  const outcomes = Array.from({ length }, (): Outcome => ({ decisions: [], logs }))
  for (const { line } of decisions) {
    const decision = parseJson(line) as unknown as DecisionRecord
    outcomes[decision.source?.position ?? 0]?.decisions.push(decision)
  }
  for (const { position, cause } of problems) {
    const outcome = outcomes[position] as Outcome
    if (!outcome.decisions.some(({ failure }) => failure === cause)) outcome.error ??= cause
  }
  return outcomes
}

/** Gives a record an execution id and properties, in the way that a reply has those of its request. */
export function inheriting(inherits: Inheritance | undefined, staged: Staging): Arrival['origin'] {
  return { request: '', depth: 0, inherits, staged }
}

/** Has a record go on in a state, as a reply does. */
export function resumingIn(policy: string, state: string, trigger: string, fields: string): Continuation {
  return { service: '', policy, next: state, trigger: { name: trigger, fields } }
}

/** Has an event run alone at its time, as the firing of the `timer` if one is named. Without a time, it runs as usual. */
export function stagedAt(time: number | undefined, timer: string | undefined): Staging {
  if (time === undefined || timer === undefined) return { time }
  return { time, firing: { name: timer, key: '', at: time, setAt: time, fields: '{}', overdue: 0 } }
}

/** Spreads a seed that a person can type over the four words that executions take. */
export const seedWords = (seed: number): number[] => [seed | 0, Math.floor(seed / 2 ** 32), 0x9e3779b9 | 0, 1]
