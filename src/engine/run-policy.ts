// Runs one event through the states of its policy.

import type { Transaction } from '../context/transaction.ts'
import { messageOf, PdpaError } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'
import { type Execution, enterExecution } from '../logic/execution.ts'
import { idOf, isNullKey } from '../model/keys.ts'
import { MAX_STATES } from '../ops/limits.ts'
import { forgetLentNumbers } from '../values/avro/lent-numbers.ts'
import type { EventType, FieldType, PolicyEvent } from '../values/events.ts'
import { isNative } from '../values/native.ts'
import type {
  CompiledModel,
  LogicPlan,
  OutFieldsPlan,
  OutputEventPlan,
  OutputPlan,
  StatePlan,
  Step,
  TaskPlan,
} from './plan.ts'

/** Where the engine is. It is kept outside the call stack, because a time limit unwinds that without a trace. */
export class Progress {
  state: StatePlan | undefined
  logic: LogicPlan | undefined
  /** The states that have been left, if someone wants to know. */
  readonly path: Step[] | undefined

  constructor(path?: Step[]) {
    this.path = path
  }

  /** Names the policy, state, logic and line at which this was thrown, and the cause. */
  describe(thrown: unknown): string {
    const { state, logic } = this
    const line = logic?.logic.lineOf(thrown)
    const inLogic = logic?.logic.placeOf?.(thrown) ?? (line && `line ${line}`)
    const place = [state && `policy "${state.policy}", state "${state.name}"`, logic?.owner, inLogic]
    const cause = thrown instanceof PdpaError ? thrown.message : causeText(thrown)
    return state ? `${place.filter(Boolean).join(', ')}: ${cause}` : cause
  }
}

function causeText(thrown: unknown): string {
  try {
    return String(thrown) === '[object Object]' ? JSON.stringify(thrown) : String(thrown)
  } catch {
    return 'the logic threw an object that cannot be printed'
  }
}

const failure = (message: string): PdpaError => new PdpaError('bad-event', message)

/** Where an execution goes on after a call, and the event that began it. */
export interface Resumption {
  readonly state: StatePlan
  readonly trigger: PolicyEvent
}

/**
 * Returns what logic has emitted, and then the events of the final state or the request of a call. Throws if the execution
 * fails, and `progress` then tells where.
 */
export function runPolicy(
  model: CompiledModel,
  trigger: PolicyEvent,
  execution: Execution,
  context: Transaction,
  progress: Progress,
  resumed?: Resumption,
): PolicyEvent[] {
  enterExecution(execution)
  forgetLentNumbers()
  execution.trigger = resumed?.trigger ?? trigger
  let state = resumed?.state ?? model.entries.get(trigger.type)
  if (!state)
    throw failure(`state machine execution not possible, policy not found for trigger event ${trigger.type.name}`)

  let event = trigger
  for (let visited = 0; visited < MAX_STATES; visited++) {
    progress.state = state
    progress.logic = undefined
    if (event.type !== state.trigger) throw failure(`it needs the event "${state.trigger.id}", not "${event.type.id}"`)

    const task = selectTask(state, event, context, progress)
    const fields = runTask(task, event, context, progress)
    const output = chooseOutput(task, fields, context, progress)
    const events = buildEvents(output, fields)
    progress.path?.push(output.step)

    const { call } = output
    if (call) return [...(execution.emitted ?? []), { ...(events[0] as PolicyEvent), call }]
    const next = output.next()
    if (!next) return execution.emitted?.concat(events) ?? events
    state = next
    event = events[0] as PolicyEvent
  }
  progress.logic = undefined
  throw failure(`the event has been through ${MAX_STATES} states and the policy has not ended`)
}

function selectTask(state: StatePlan, event: PolicyEvent, context: Transaction, progress: Progress): TaskPlan {
  if (!state.selection) return state.defaultTask
  progress.logic = state.selection
  const selected = state.selection.binding.select(state.selection, context, event)
  if (isNullKey(selected)) return state.defaultTask
  const task = state.tasks.find(({ name, version }) => name === selected.name && version === selected.version)
  if (task) return task
  const ids = state.tasks.map(({ id }) => id)
  const id = idOf(selected)
  throw failure(`it selected "${id}", which is not a task of the state; ${suggest(id, ids)}`)
}

function runTask(task: TaskPlan, event: PolicyEvent, context: Transaction, progress: Progress): unknown[][] {
  const { outFields } = task
  const outValues = outFields.length === 1 ? [blankValues(outFields[0] as OutFieldsPlan)] : outFields.map(blankValues)
  progress.logic = task
  task.binding.runTask(task, context, event, outValues)
  for (let index = 0; index < outValues.length; index++) {
    copyUnsetFields(outFields[index] as OutFieldsPlan, event, outValues[index] as unknown[])
  }
  return outValues
}

const blankValues = (plan: OutFieldsPlan): unknown[] => plan.blank.slice()

function copyUnsetFields({ copyFrom }: OutFieldsPlan, from: PolicyEvent, values: unknown[]): void {
  for (let index = 0; index < copyFrom.length; index++) {
    const source = copyFrom[index] as number
    if (source >= 0) values[index] ??= from.values[source] ?? null
  }
}

function chooseOutput(
  task: TaskPlan,
  outValues: readonly unknown[][],
  context: Transaction,
  progress: Progress,
): OutputPlan {
  if (!task.finalizer) return task.outputs[0] as OutputPlan
  progress.logic = task.finalizer
  const selected = String(task.finalizer.binding.finalize(task.finalizer, context, task, outValues) ?? null)
  const output = task.outputs.find(({ name }) => name === selected)
  if (output) return output
  const problem = selected === 'null' ? 'it selected no output' : `it selected the unknown output "${selected}"`
  throw failure(
    `${problem}; ${suggest(
      selected,
      task.outputs.map(({ name }) => name),
    )}`,
  )
}

/** Most outputs send one event, and V8 makes a literal several times as fast as the result of `map`. */
function buildEvents({ events }: OutputPlan, outValues: readonly unknown[][]): PolicyEvent[] {
  if (events.length === 1) return [buildEvent(events[0] as OutputEventPlan, outValues)]
  return events.map((plan) => buildEvent(plan, outValues))
}

function buildEvent(
  { type, source, slots, natives, nulls }: OutputEventPlan,
  outValues: readonly unknown[][],
): PolicyEvent {
  const given = outValues[source] as unknown[]
  const values = nulls.slice()
  for (let index = 0; index < slots.length; index++) {
    const value = given[slots[index] as number]
    if (isNative(natives[index], value)) values[index] = value
    else if (value !== null && value !== undefined) values[index] = coerced(type, index, value)
  }
  return { type, values, exceptionMessage: undefined }
}

function coerced(event: EventType, index: number, value: unknown): unknown {
  const field = event.fields[index] as FieldType
  try {
    return field.type.coerce(value)
  } catch (error) {
    throw failure(`field "${field.name}" of event "${event.name}": ${messageOf(error)}`)
  }
}
