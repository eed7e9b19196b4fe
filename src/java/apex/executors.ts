// The `executor` object that logic receives, in its three kinds.

import type { Transaction } from '../../context/transaction.ts'
import { emitOf } from '../../engine/emit.ts'
import type { LogicPlan, OutputPlan, TaskPlan } from '../../engine/plan.ts'
import { suggest } from '../../errors/suggest.ts'
import { currentExecution } from '../../logic/execution.ts'
import { type LogicLogger, logicLogger } from '../../logic/logger.ts'
import { textsIn } from '../../logic/records.ts'
import { NO_FIELDS, type PolicyEvent } from '../../values/events.ts'
import { writeJson } from '../../values/json-values.ts'
import { JavaList } from '../collections/collections.ts'
import { entriesOf, HashMap, Properties } from '../collections/maps.ts'
import { addGetters, illegalArgument } from '../values/java-object.ts'
import { ContextAlbum } from './album.ts'
import { ArtifactKey } from './artifact-key.ts'
import { EventMap, FieldMap, ReadOnlyFieldMap } from './field-maps.ts'
import { JavaInRecord, JavaOutRecord } from './records.ts'
import type { SchemaHelper } from './schema-helper.ts'
import { javaTimers, javaWindows } from './time.ts'

/** For an output that sends nothing. */
const noFields = (): FieldMap => new FieldMap(NO_FIELDS, [])

export class Executor {
  /** Reported if the logic returns false. */
  message: unknown = null
  readonly #plan: LogicPlan
  readonly #context: Transaction

  constructor(plan: LogicPlan, context: Transaction) {
    this.#plan = plan
    this.#context = context
  }

  get subject(): object {
    return this.#plan.subject
  }

  get logger(): LogicLogger {
    return logicLogger
  }

  get executionId(): number {
    return currentExecution().id
  }

  get executionProperties(): Properties {
    const execution = currentExecution()
    if (execution.properties instanceof Properties) return execution.properties
    const properties = new Properties(Object.entries(textsIn(execution.properties)))
    execution.properties = properties
    return properties
  }

  get inRecord(): JavaInRecord {
    return new JavaInRecord(currentExecution().inRecord())
  }

  get outRecord(): JavaOutRecord {
    const execution = currentExecution()
    if (execution.outRecord instanceof JavaOutRecord) return execution.outRecord
    const record = new JavaOutRecord(execution.outRecord)
    execution.outRecord = record
    return record
  }

  get trigger(): FieldMap {
    const { type, values } = currentExecution().trigger
    return new ReadOnlyFieldMap(type, values)
  }

  get time(): number {
    return currentExecution().time
  }

  get timers(): object {
    return javaTimers(currentExecution().handles.timers)
  }

  get windows(): object {
    return javaWindows(currentExecution().handles.windows)
  }

  emit(name: unknown, fields?: unknown, record?: unknown): void {
    emitOf(this.#plan)(name, fields, record)
  }

  setMessage(message: unknown): void {
    this.message = message
  }

  getContextAlbum(name: unknown): ContextAlbum {
    const { albums, owner } = this.#plan
    const album = albums.get(String(name))
    if (album) return new ContextAlbum(album, this.#context.album(album.id, album.type))
    throw illegalArgument(`${owner} has no reference to an album "${name}"; ${suggest(String(name), albums.keys())}`)
  }

  stringify2Json(value: unknown, helper?: SchemaHelper): string {
    return helper ? helper.marshal2String(value) : writeJson(value, { omitNulls: true, javaDoubles: true })
  }
}
// Honolulu renamed these, and policies from before and after it should both run.
Object.assign(Executor.prototype, { isTrue: true, isFalse: false, IS_TRUE: true, IS_FALSE: false })
addGetters(Executor, ['message', 'subject', 'logger', 'executionId', 'executionProperties', 'inRecord', 'outRecord'])
addGetters(Executor, ['trigger', 'time', 'timers', 'windows'])

export class TaskExecutor extends Executor {
  readonly inFields: FieldMap
  readonly outFields: FieldMap
  readonly #plan: TaskPlan
  readonly #outFields: readonly FieldMap[]
  #parameters: HashMap | undefined

  constructor(plan: TaskPlan, context: Transaction, trigger: PolicyEvent, outFields: readonly FieldMap[]) {
    super(plan, context)
    this.inFields = new ReadOnlyFieldMap(trigger.type, trigger.values)
    this.outFields = outFields[0] ?? noFields()
    this.#plan = plan
    this.#outFields = outFields
  }

  get outFieldsList(): JavaList<FieldMap> {
    return new JavaList(this.#outFields)
  }

  get parameters(): HashMap {
    this.#parameters ??= new HashMap(this.#plan.parameters)
    return this.#parameters
  }

  /** Fills every output event that has all of these fields, and clears its other fields. */
  addFieldsToOutput(fields: object): void {
    const given = new Map(entriesOf(fields).map(([key, value]) => [String(key), value]))
    for (const output of this.#outFields) {
      if (![...given.keys()].every((name) => output.containsKey(name))) continue
      for (const name of output.keySet()) output.put(name, given.get(String(name)))
    }
  }
}
addGetters(TaskExecutor, ['inFields', 'outFields', 'outFieldsList', 'parameters'])

export class SelectionExecutor extends Executor {
  readonly inFields: EventMap
  readonly selectedTask = new ArtifactKey()

  constructor(plan: LogicPlan, context: Transaction, trigger: PolicyEvent) {
    super(plan, context)
    this.inFields = new EventMap(trigger)
  }
}
addGetters(SelectionExecutor, ['inFields', 'selectedTask'])

export class FinalizerExecutor extends Executor {
  readonly fields: FieldMap
  selectedStateOutputName: unknown = null
  readonly #outputs: readonly OutputPlan[]

  constructor(plan: LogicPlan, context: Transaction, fields: FieldMap | undefined, outputs: readonly OutputPlan[]) {
    super(plan, context)
    this.fields = fields ?? noFields()
    this.#outputs = outputs
  }

  get stateOutputNames(): JavaList<string> {
    return new JavaList(this.#outputs.map(({ name }) => name))
  }

  setSelectedStateOutputName(name: unknown): void {
    this.selectedStateOutputName = name
  }
}
addGetters(FinalizerExecutor, ['fields', 'stateOutputNames', 'selectedStateOutputName'])
