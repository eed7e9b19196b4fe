import type { Transaction } from '../../context/transaction.ts'
import { createFieldTable, type FieldTable, NO_FIELDS, type PolicyEvent } from '../../values/events.ts'
import { oncePer } from '../../values/memo.ts'
import type { TaskPlan } from '../plan.ts'
import { FINISH, PlainExecutor } from './executor.ts'
import { type Fields, frozenFields, plainFields, storeFields } from './fields.ts'

export class PlainTask extends PlainExecutor {
  readonly inFields: Readonly<Fields>
  readonly #plan: TaskPlan
  readonly #outValues: readonly unknown[][]
  readonly #outFields: Fields
  readonly #sendsSeveral: boolean
  #outEvents: Readonly<Record<string, Fields>> | undefined

  constructor(plan: TaskPlan, context: Transaction, trigger: PolicyEvent, outValues: readonly unknown[][]) {
    super(plan, context)
    this.#plan = plan
    this.#outValues = outValues
    this.inFields = frozenFields(trigger)
    this.#sendsSeveral = plan.outFields.length > 1
    this.#outFields = this.#sendsSeveral
      ? plainFields(allFieldsOf(plan), [])
      : plainFields(plan.outFields[0] ?? NO_FIELDS, outValues[0] ?? [])
  }

  get outFields(): Fields {
    return this.#outFields
  }

  set outFields(fields: Fields) {
    Object.assign(this.#outFields, fields)
  }

  /** The fields of each event that the output sends, by its name. */
  get outEvents(): Readonly<Record<string, Fields>> {
    const fieldsOf = (table: FieldTable, index: number): Fields =>
      this.#sendsSeveral ? plainFields(table, this.#outValues[index] ?? []) : this.#outFields
    this.#outEvents ??= Object.freeze(
      Object.fromEntries(this.#plan.outFields.map((table, index) => [table.event, fieldsOf(table, index)])),
    )
    return this.#outEvents
  }

  get parameters(): Readonly<Fields> {
    return parametersOf(this.#plan)
  }

  override [FINISH](): void {
    if (!this.#sendsSeveral) {
      storeFields(this.#outFields, this.#plan.outFields[0] ?? NO_FIELDS, this.#outValues[0] ?? [])
      return
    }
    for (const [index, table] of this.#plan.outFields.entries()) {
      const own = this.outEvents[table.event] as Fields
      for (const name of Object.keys(own)) own[name] ??= this.#outFields[name]
      storeFields(own, table, this.#outValues[index] ?? [])
    }
  }
}

const allFieldsOf = oncePer(({ outFields }: TaskPlan) => {
  const fields = outFields.flatMap(({ fields }) => fields)
  return createFieldTable([...new Map(fields.map((field) => [field.name, field])).values()])
})

const parametersOf = oncePer(({ parameters }: TaskPlan): Readonly<Fields> => {
  const byName = new Map(parameters)
  const methods = Object.freeze({ get: (name: string) => byName.get(name) })
  return Object.freeze(Object.setPrototypeOf(Object.fromEntries(byName), methods))
})
