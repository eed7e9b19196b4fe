// A model made ready to run: every reference is resolved and all logic compiled, so that running an event
// looks nothing up by name.

import type { LinkedAlbum } from '../context/linked-album.ts'
import type { TimeAlbums } from '../context/time/album-names.ts'
import type { Transaction } from '../context/transaction.ts'
import type { CompiledLogic } from '../logic/logic.ts'
import type { KeyLike } from '../model/keys.ts'
import type { Model, Policy, State, Task } from '../model/model.ts'
import type { CallRoute, EventType, EventTypes, FieldTable, PolicyEvent } from '../values/events.ts'
import type { NativeKind } from '../values/native.ts'

export interface CompiledModel {
  readonly model: Model
  readonly events: EventTypes
  /** Those that are in the store. */
  readonly albums: readonly LinkedAlbum[]
  /** The albums that are read from files. */
  readonly tables: readonly LinkedAlbum[]
  /** Set if it has timers or windows. */
  readonly time: TimeAlbums | undefined
  /** The first state of the policy that each event triggers. */
  readonly entries: ReadonlyMap<EventType, StatePlan>
  /** By policy, and then by name. A policy is listed under its id and, in its latest version, under its name. */
  readonly states: ReadonlyMap<string, ReadonlyMap<string, StatePlan>>
  readonly dialects: readonly string[]
}

/** The albums that a model has in the store. Its clocks stand for all that it keeps of time. */
export function storedAlbums({ albums, time }: CompiledModel): { readonly id: string; readonly writable: boolean }[] {
  const own = albums.map(({ id, definition }) => ({ id, writable: definition.writable }))
  return time ? [...own, { id: time.clocks, writable: true }] : own
}

/** Logic, with what its `executor` gives access to. */
export interface LogicPlan {
  /** Whose logic it is, in words for a message. */
  readonly owner: string
  readonly logic: CompiledLogic
  readonly binding: Binding
  readonly subject: object
  readonly albums: ReadonlyMap<string, LinkedAlbum>
  /** What its state may emit, by name. */
  readonly emits: ReadonlyMap<string, EventType>
}

export interface StatePlan {
  readonly policy: string
  readonly name: string
  readonly trigger: EventType
  readonly selection: LogicPlan | undefined
  readonly defaultTask: TaskPlan
  readonly tasks: readonly TaskPlan[]
}

/** A task within one state, which gives it its fields. */
export interface TaskPlan extends LogicPlan {
  readonly id: string
  readonly name: string
  readonly version: string
  readonly parameters: readonly (readonly [string, string])[]
  /** One for each event that the task fills. The first is its `outFields`. */
  readonly outFields: readonly OutFieldsPlan[]
  /** Chooses among `outputs`. Without one, there is only one output. */
  readonly finalizer: LogicPlan | undefined
  readonly outputs: readonly OutputPlan[]
}

export interface OutFieldsPlan extends FieldTable {
  readonly event: string
  /** Null for the fields that logic sees from the start, and undefined for the rest. */
  readonly blank: readonly unknown[]
  /** For each field, the index of the trigger's field that fills it if logic does not, or -1. */
  readonly copyFrom: readonly number[]
}

/** One way through one state. */
export interface Step {
  readonly policy: string
  readonly state: string
  readonly task: string
  readonly output: string
}

export interface OutputPlan {
  readonly name: string
  readonly step: Step
  readonly events: readonly OutputEventPlan[]
  /** If set, its one event is a request, and the execution ends until the call does. */
  readonly call: CallRoute | undefined
  /** The state that the first event goes on to, if any. A function, since states may form a loop. */
  next(): StatePlan | undefined
}

export interface OutputEventPlan {
  readonly type: EventType
  /** Which of the task's `outFields` it is made from, and where each of its fields is in that. */
  readonly source: number
  readonly slots: readonly number[]
  /** Those of its fields' types, which have too many shapes for V8 to read them quickly. */
  readonly natives: readonly (NativeKind | undefined)[]
  /** A null for each field. */
  readonly nulls: readonly unknown[]
}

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
