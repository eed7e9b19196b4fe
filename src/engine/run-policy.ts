// Runs one event through the states of its policy.

import type { Transaction } from '../context/transaction.ts'
import { messageOf, PdpaError } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'
import { type Executor, FinalizerExecutor, SelectionExecutor, TaskExecutor } from '../java/apex/executors.ts'
import { FieldMap } from '../java/apex/field-maps.ts'
import { javaText } from '../java/values/java-object.ts'
import { type Execution, enterExecution } from '../logic/execution.ts'
import { isNullKey } from '../model/keys.ts'
import { MAX_STATES } from '../ops/limits.ts'
import { forgetLentNumbers } from '../values/avro/lent-numbers.ts'
import type { FieldType, PolicyEvent } from '../values/events.ts'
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

/** Returns the events of the final state. Throws if the execution fails, and `progress` then tells where. */
export function runPolicy(
  model: CompiledModel,
  trigger: PolicyEvent,
  execution: Execution,
  context: Transaction,
  progress: Progress,
): PolicyEvent[] {
  enterExecution(execution)
  forgetLentNumbers()
  let state = model.entries.get(trigger.type)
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
    const events = output.events.map((plan) => buildEvent(plan, fields))
    progress.path?.push(output.step)

    const next = output.next()
    if (!next) return events
    state = next
    event = events[0] as PolicyEvent
  }
  progress.logic = undefined
  throw failure(`the event has been through ${MAX_STATES} states and the policy has not ended`)
}

function runLogic(plan: LogicPlan, executor: Executor, progress: Progress): void {
  progress.logic = plan
  if (plan.logic.run(executor)) return
  const { message } = executor
  throw failure(`the logic returned false${message === null ? '' : `, user message: ${javaText(message)}`}`)
}

function selectTask(state: StatePlan, event: PolicyEvent, context: Transaction, progress: Progress): TaskPlan {
  if (!state.selection) return state.defaultTask
  const executor = new SelectionExecutor(state.selection, context, event)
  runLogic(state.selection, executor, progress)

  const selected = executor.selectedTask
  if (isNullKey(selected)) return state.defaultTask
  const task = state.tasks.find(({ name, version }) => name === selected.name && version === selected.version)
  if (task) return task
  const ids = state.tasks.map(({ id }) => id)
  throw failure(`it selected "${selected.id}", which is not a task of the state; ${suggest(String(selected.id), ids)}`)
}

function runTask(task: TaskPlan, event: PolicyEvent, context: Transaction, progress: Progress): FieldMap[] {
  const maps = task.outFields.map(blankFields)
  runLogic(task, new TaskExecutor(task, context, event, maps), progress)
  for (let index = 0; index < maps.length; index++) {
    copyUnsetFields(task.outFields[index] as OutFieldsPlan, event, FieldMap.valuesOf(maps[index] as FieldMap))
  }
  return maps
}

const blankFields = (plan: OutFieldsPlan): FieldMap => new FieldMap(plan, plan.blank.slice())

function copyUnsetFields({ copyFrom }: OutFieldsPlan, from: PolicyEvent, values: unknown[]): void {
  for (let index = 0; index < copyFrom.length; index++) {
    const source = copyFrom[index] as number
    if (source >= 0) values[index] ??= from.values[source] ?? null
  }
}

function chooseOutput(
  task: TaskPlan,
  fields: readonly FieldMap[],
  context: Transaction,
  progress: Progress,
): OutputPlan {
  if (!task.finalizer) return task.outputs[0] as OutputPlan
  const executor = new FinalizerExecutor(task.finalizer, context, fields[0] as FieldMap, task.outputs)
  runLogic(task.finalizer, executor, progress)

  const selected = javaText(executor.selectedStateOutputName)
  const output = task.outputs.find(({ name }) => name === selected)
  if (output) return output
  const problem = selected === 'null' ? 'it selected no output' : `it selected the unknown output "${selected}"`
  throw failure(`${problem}; ${suggest(selected, executor.stateOutputNames)}`)
}

function buildEvent({ type, source, slots, nulls }: OutputEventPlan, maps: readonly FieldMap[]): PolicyEvent {
  const given = FieldMap.valuesOf(maps[source] as FieldMap)
  const values = nulls.slice()
  for (let index = 0; index < slots.length; index++) {
    const value = given[slots[index] as number]
    const field = type.fields[index] as FieldType
    try {
      if (value !== null && value !== undefined) values[index] = field.type.coerce(value)
    } catch (error) {
      throw failure(`field "${field.name}" of event "${type.name}": ${messageOf(error)}`)
    }
  }
  return { type, values, exceptionMessage: undefined }
}
