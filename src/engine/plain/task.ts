import { Executor, type TaskExecutor } from '../../java/apex/executors.ts'
import { FieldMap } from '../../java/apex/field-maps.ts'
import { createFieldTable } from '../../values/events.ts'
import { oncePer } from '../../values/memo.ts'
import type { OutFieldsPlan, TaskPlan } from '../plan.ts'
import { FINISH, PlainExecutor } from './executor.ts'
import { type Fields, plainFields, storeFields } from './fields.ts'

export class PlainTask extends PlainExecutor<TaskExecutor> {
  readonly inFields: Readonly<Fields>
  readonly #inner: TaskExecutor
  readonly #outFields: Fields
  readonly #sendsSeveral: boolean
  #outEvents: Readonly<Record<string, Fields>> | undefined

  constructor(inner: TaskExecutor) {
    super(inner)
    this.#inner = inner
    this.inFields = Object.freeze(plainFields(inner.inFields))
    const plan = Executor.planOf(inner) as TaskPlan
    this.#sendsSeveral = plan.outFields.length > 1
    this.#outFields = plainFields(this.#sendsSeveral ? new FieldMap(allFieldsOf(plan), []) : inner.outFields)
  }

  get outFields(): Fields {
    return this.#outFields
  }

  set outFields(fields: Fields) {
    Object.assign(this.#outFields, fields)
  }

  /** The fields of each event that the output sends, by its name. */
  get outEvents(): Readonly<Record<string, Fields>> {
    const fieldsOf = (map: FieldMap): Fields => (this.#sendsSeveral ? plainFields(map) : this.#outFields)
    this.#outEvents ??= Object.freeze(
      Object.fromEntries(this.#inner.outFieldsList.toArray().map((map) => [eventOf(map), fieldsOf(map)])),
    )
    return this.#outEvents
  }

  get parameters(): Readonly<Fields> {
    return parametersOf(Executor.planOf(this.#inner) as TaskPlan)
  }

  override [FINISH](result: unknown): void {
    super[FINISH](result)
    if (!this.#sendsSeveral) {
      storeFields(this.#outFields, this.#inner.outFields)
      return
    }
    for (const map of this.#inner.outFieldsList) {
      const own = this.outEvents[eventOf(map)] as Fields
      for (const name of Object.keys(own)) own[name] ??= this.#outFields[name]
      storeFields(own, map)
    }
  }
}

const eventOf = (map: FieldMap): string => (FieldMap.tableOf(map) as OutFieldsPlan).event

const allFieldsOf = oncePer(({ outFields }: TaskPlan) => {
  const fields = outFields.flatMap(({ fields }) => fields)
  return createFieldTable([...new Map(fields.map((field) => [field.name, field])).values()])
})

const parametersOf = oncePer(({ parameters }: TaskPlan): Readonly<Fields> => {
  const byName = new Map(parameters)
  const methods = Object.freeze({ get: (name: string) => byName.get(name) })
  return Object.freeze(Object.setPrototypeOf(Object.fromEntries(byName), methods))
})
