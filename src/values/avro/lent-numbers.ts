// A 5 that logic is given cannot show whether it was the int, the long or the double of its union. So an execution
// keeps note of each such number, and when logic hands one back, it takes the branch that it had.
import type { Step } from '../bad-value.ts'

/** The names of branches, by number and then by the member or index at which logic found it. */
type Notes = Map<unknown, Map<Step | undefined, string>>

const everywhere: Notes = new Map()
/** By the object or array that held them, which settles it when equal numbers came from different branches. */
const byHolder = new Map<object, Notes>()

function note(notes: Notes, value: unknown, step: Step | undefined, branch: string): void {
  const steps = notes.get(value) ?? new Map()
  if (!steps.has(step)) notes.set(value, steps.set(step, branch))
}

export function lendNumber(value: unknown, branch: string, step: Step | undefined, holder?: object): void {
  note(everywhere, value, step, branch)
  if (!holder) return
  const notes = byHolder.get(holder) ?? new Map()
  byHolder.set(holder, notes)
  note(notes, value, step, branch)
}

export function branchLent(value: unknown, step: Step | undefined, holder?: object): string | undefined {
  const steps = (holder && byHolder.get(holder)?.get(value)) ?? everywhere.get(value)
  // An album's item has no step. A number that is stored is more likely the event's than the one that was there.
  return (step === undefined ? undefined : steps?.get(step)) ?? steps?.values().next().value
}

/** No execution may depend on an earlier one, or it could not be replayed. */
export function forgetLentNumbers(): void {
  if (everywhere.size === 0) return
  everywhere.clear()
  byHolder.clear()
}
