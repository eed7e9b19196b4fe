import type { Transaction } from '../../context/transaction.ts'
import { NO_FIELDS, type PolicyEvent } from '../../values/events.ts'
import type { LogicPlan, TaskPlan } from '../plan.ts'
import { FINISH, PlainExecutor } from './executor.ts'
import { type Fields, frozenFields, plainFields, storeFields } from './fields.ts'
import { PlainKey, taskOfState } from './subjects.ts'

export class PlainSelection extends PlainExecutor {
  readonly inFields: Readonly<Fields>
  readonly #selectedTask = new PlainKey()

  constructor(plan: LogicPlan, context: Transaction, trigger: PolicyEvent) {
    super(plan, context)
    this.inFields = frozenFields(trigger, true)
  }

  get selectedTask(): PlainKey {
    return this.#selectedTask
  }

  override [FINISH](result: unknown): void {
    if (typeof result === 'string') taskOfState(this.subject, result).copyTo(this.selectedTask)
  }
}

export class PlainFinalizer extends PlainExecutor {
  readonly #task: TaskPlan
  readonly #values: unknown[]
  readonly #fields: Fields
  selectedStateOutputName: unknown = null

  constructor(plan: LogicPlan, context: Transaction, task: TaskPlan, values: unknown[]) {
    super(plan, context)
    this.#task = task
    this.#values = values
    this.#fields = plainFields(task.outFields[0] ?? NO_FIELDS, values)
  }

  get fields(): Fields {
    return this.#fields
  }

  get stateOutputNames(): string[] {
    return this.#task.outputs.map(({ name }) => name)
  }

  setSelectedStateOutputName(name: unknown): void {
    this.selectedStateOutputName = name
  }

  override [FINISH](result: unknown): void {
    storeFields(this.#fields, this.#task.outFields[0] ?? NO_FIELDS, this.#values)
    if (typeof result === 'string') this.selectedStateOutputName = result
  }
}
