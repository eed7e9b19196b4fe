import type { Transaction } from '../context/transaction.ts'
import { PdpaError } from '../errors/errors.ts'
import type { KeyLike } from '../model/keys.ts'
import type { Model, Policy, State, Task } from '../model/model.ts'
import type { EventType, PolicyEvent } from '../values/events.ts'
import type { LogicPlan, TaskPlan } from './plan.ts'

/**
 * Gives logic its `executor`, and takes back what it left there. ECMASCRIPT has one binding, and APEX's flavours share
 * another. `outValues` has an array for each of the task's `outFields`, which logic changes in place.
 */
export interface Binding {
  taskSubject(task: Task, trigger: EventType, outputs: readonly EventType[]): object
  stateSubject(model: Model, policy: Policy, state: State): object
  /** Gives the null key if the logic selected no task. */
  select(plan: LogicPlan, context: Transaction, trigger: PolicyEvent): KeyLike
  runTask(plan: TaskPlan, context: Transaction, trigger: PolicyEvent, outValues: readonly unknown[][]): void
  /** Gives the name of the output that the logic selected, or null. */
  finalize(plan: LogicPlan, context: Transaction, task: TaskPlan, outValues: readonly unknown[][]): unknown
}

export function returnedFalse(message: unknown): PdpaError {
  const detail = message === null ? '' : `, user message: ${String(message ?? null)}`
  return new PdpaError('bad-event', `the logic returned false${detail}`)
}
