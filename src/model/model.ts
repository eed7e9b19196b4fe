import type { Position } from '../errors/diagnostics.ts'

/** Names a concept, either where it is defined or where it is used. */
export interface Key {
  readonly name: string
  readonly version: string
  readonly at: Position
}

/** A part of a concept, or the use of one: a field, a state, an output. */
export interface Named {
  readonly name: string
  readonly at: Position
}

export interface KeyInfo {
  readonly key: Key
  readonly uuid: string
  readonly description: string
}

export interface Schema {
  readonly key: Key
  readonly flavour: string
  readonly definition: string
}

/** The file that a read-only album is filled from. */
export interface TableSource {
  /** As the model names it. */
  readonly file: string
  /** The column that holds the keys. A mapping needs none. */
  readonly key: string | undefined
  /** The file's text, if the model holds that itself. */
  readonly text: string | undefined
  /** Where the file is on this machine. */
  readonly path?: string
  readonly at: Position
}

export interface Album {
  readonly key: Key
  readonly scope: string
  readonly writable: boolean
  readonly itemSchema: Key
  readonly from?: TableSource | undefined
}

export interface Field extends Named {
  readonly schema: Key
  readonly optional: boolean
}

export const TIME_UNITS = ['s', 'ms', 'us', 'ns'] as const

/** The field that says when an event happened. */
export interface EventTime {
  /** Its name, or a path with dots that leads into it. */
  readonly field: string
  /** Of a number. By default it is milliseconds. */
  readonly unit?: (typeof TIME_UNITS)[number]
  readonly at: Position
}

export interface Timer extends Named {
  /** What it fires. */
  readonly event: Key
}

export interface Window extends Named {
  readonly overMs: number
}

export interface EventDefinition {
  readonly key: Key
  readonly nameSpace: string
  readonly source: string
  readonly target: string
  readonly toscaPolicyState: string
  readonly fields: readonly Field[]
  readonly time?: EventTime
}

export interface Logic {
  readonly flavour: string
  readonly source: string
  readonly at: Position
  /** Set when the source stands line for line in a file from `at` on, so that a problem can point into it. */
  readonly verbatim?: boolean
  /** The columns before each later line of a verbatim source. */
  readonly indent?: number
}

export interface TaskParameter extends Named {
  readonly defaultValue: string
}

export interface Task {
  readonly key: Key
  readonly parameters: readonly TaskParameter[]
  readonly albums: readonly Key[]
  readonly logic: Logic
  /** Declared by models up to Honolulu. They are only checked: a task's real fields come from its state's events. */
  readonly declaredOutputs: readonly Field[]
}

/** An output that has one sends its event to a service, and its next state takes the reply. */
export interface Call {
  readonly service: Named
  /** The state that takes `CallFailed`. */
  readonly onError: Named | undefined
}

export interface StateOutput extends Named {
  /** Empty on an output that sends nothing. */
  readonly events: readonly Key[]
  /** Absent on an output that ends the policy. */
  readonly nextState: Named | undefined
  readonly call?: Call
}

export interface TaskReference {
  readonly task: Key
  readonly localName: string
  /** Whether `output` names a state output or a finalizer. */
  readonly outputType: 'DIRECT' | 'LOGIC'
  readonly output: Named
}

export interface Finalizer extends Named {
  readonly logic: Logic
}

export interface State extends Named {
  readonly trigger: Key
  readonly albums: readonly Key[]
  readonly selectionLogic: Logic | undefined
  readonly defaultTask: Key
  readonly tasks: readonly TaskReference[]
  readonly finalizers: readonly Finalizer[]
  readonly outputs: readonly StateOutput[]
  /** The events that its logic may send, any number of times. */
  readonly emits?: readonly Key[]
}

export interface Policy {
  readonly key: Key
  readonly template: string
  readonly firstState: Named
  readonly states: readonly State[]
}

export type ContainerName = 'keyInformation' | 'schemas' | 'events' | 'albums' | 'tasks' | 'policies'

export interface Model {
  readonly key: Key
  /** APEX gives each of a model's collections a key, which needs key information like any other. */
  readonly containers: Readonly<Partial<Record<ContainerName, Key>>>
  readonly keyInfo: readonly KeyInfo[]
  readonly schemas: readonly Schema[]
  readonly events: readonly EventDefinition[]
  readonly albums: readonly Album[]
  readonly tasks: readonly Task[]
  readonly policies: readonly Policy[]
  readonly timers?: readonly Timer[]
  readonly windows?: readonly Window[]
  /** How long timers wait for stragglers. */
  readonly graceMs?: number
}
