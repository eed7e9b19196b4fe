// The `executor` of ECMASCRIPT logic. Each stands before APEX's, and hands over its changes when the logic ends.
import { PdpaError } from '../../errors/errors.ts'
import { suggest } from '../../errors/suggest.ts'
import { type LogicLogger, plainLogger } from '../../logic/logger.ts'
import type { CompiledLogic, PlainLogic } from '../../logic/logic.ts'
import { setMember } from '../../text/json.ts'
import type { ArtifactKey } from '../../values/artifact-key.ts'
import { JavaException } from '../../values/java-object.ts'
import { writeJson } from '../../values/json-values.ts'
import { entriesOf, type JavaMap } from '../../values/maps.ts'
import { Executor, type FinalizerExecutor, SelectionExecutor, TaskExecutor } from '../executors.ts'
import { FieldMap } from '../field-maps.ts'
import type { OutFieldsPlan, TaskPlan } from '../plan.ts'
import { taskOfState } from '../subjects.ts'
import { PlainAlbum } from './album.ts'
import { type Fields, plainFields, storeFields } from './fields.ts'

const FINISH = Symbol('finish')

export function withPlainExecutor({ call, ...places }: PlainLogic): CompiledLogic {
  let Plain: (new (executor: never) => PlainExecutor) | undefined
  return {
    ...places,
    run(executor) {
      Plain ??=
        executor instanceof TaskExecutor
          ? PlainTask
          : executor instanceof SelectionExecutor
            ? PlainSelection
            : PlainFinalizer
      const plain = new Plain(executor as never)
      try {
        const result = call(plain)
        if (result !== false) plain[FINISH](result)
        return result !== false
      } catch (thrown) {
        if (!(thrown instanceof JavaException)) throw thrown
        // Without the name of a Java class, but still with the line.
        throw Object.assign(new PdpaError('bad-value', thrown.message), { stack: thrown.stack })
      }
    },
  }
}

const asObject = (map: JavaMap): Fields => Object.fromEntries(entriesOf(map))

function refill(map: JavaMap, members: Fields): void {
  map.clear()
  for (const [name, value] of Object.entries(members))
    if (value !== null && value !== undefined) map.put(name, String(value))
}

class PlainExecutor<E extends Executor = Executor> {
  readonly #inner: E
  #albums: Record<string, PlainAlbum> | undefined
  #properties: Fields | undefined
  #outRecord: { key: unknown; headers: Fields } | undefined

  constructor(inner: E) {
    this.#inner = inner
  }

  get albums(): Readonly<Record<string, PlainAlbum>> {
    if (this.#albums) return this.#albums
    this.#albums = {}
    for (const name of Executor.planOf(this.#inner).albums.keys()) {
      setMember(this.#albums, name, new PlainAlbum(this.#inner.getContextAlbum(name)))
    }
    return this.#albums
  }

  /** An arrow, so that it can be destructured. */
  get getContextAlbum(): (name: string) => PlainAlbum {
    return (name) => {
      if (Object.hasOwn(this.albums, name)) return this.albums[name] as PlainAlbum
      throw new PdpaError(
        'bad-value',
        `there is no album "${name}"; ${suggest(String(name), Object.keys(this.albums))}`,
      )
    }
  }

  get executionId(): number {
    return this.#inner.executionId
  }

  get executionProperties(): Fields {
    this.#properties ??= asObject(this.#inner.executionProperties)
    return this.#properties
  }

  get inRecord(): object {
    const { key, headers, timestamp } = this.#inner.inRecord
    return { key, headers: asObject(headers), timestamp }
  }

  get outRecord(): object {
    const { key, headers } = this.#inner.outRecord
    this.#outRecord ??= Object.seal({ key, headers: asObject(headers) })
    return this.#outRecord
  }

  get logger(): LogicLogger {
    return plainLogger
  }

  get subject(): object {
    return this.#inner.subject
  }

  get message(): unknown {
    return this.#inner.message
  }

  set message(message: unknown) {
    this.#inner.message = message
  }

  setMessage(message: unknown): void {
    this.message = message
  }

  /** Unlike `JSON.stringify`, it writes bigints. */
  stringify2Json(value: unknown): string {
    return writeJson(value)
  }

  [FINISH](_result: unknown): void {
    for (const name in this.#albums) PlainAlbum.settle(this.#albums[name] as PlainAlbum)
    if (this.#properties) refill(this.#inner.executionProperties, this.#properties)
    if (!this.#outRecord) return
    this.#inner.outRecord.key = this.#outRecord.key
    refill(this.#inner.outRecord.headers, this.#outRecord.headers)
  }
}

class PlainTask extends PlainExecutor<TaskExecutor> {
  readonly inFields: Readonly<Fields>
  readonly #inner: TaskExecutor
  readonly #outFields: Fields
  #outEvents: Readonly<Record<string, Fields>> | undefined

  constructor(inner: TaskExecutor) {
    super(inner)
    this.#inner = inner
    this.inFields = Object.freeze(plainFields(inner.inFields))
    this.#outFields = plainFields(inner.outFields)
  }

  get outFields(): Fields {
    return this.#outFields
  }

  set outFields(fields: Fields) {
    Object.assign(this.#outFields, fields)
  }

  /** The fields of each event that the output sends, by its name. */
  get outEvents(): Readonly<Record<string, Fields>> {
    const fieldsOf = (map: FieldMap): Fields => (map === this.#inner.outFields ? this.#outFields : plainFields(map))
    this.#outEvents ??= Object.freeze(
      Object.fromEntries(this.#inner.outFieldsList.toArray().map((map) => [eventOf(map), fieldsOf(map)])),
    )
    return this.#outEvents
  }

  get parameters(): Readonly<Fields> {
    const plan = Executor.planOf(this.#inner) as TaskPlan
    if (!parameterObjects.has(plan)) parameterObjects.set(plan, parameterObject(plan))
    return parameterObjects.get(plan) as Fields
  }

  override [FINISH](result: unknown): void {
    super[FINISH](result)
    if (!this.#outEvents) storeFields(this.#outFields, this.#inner.outFields)
    else for (const map of this.#inner.outFieldsList) storeFields(this.#outEvents[eventOf(map)] as Fields, map)
  }
}

const eventOf = (map: FieldMap): string => (FieldMap.tableOf(map) as OutFieldsPlan).event

const parameterObjects = new WeakMap<TaskPlan, Readonly<Fields>>()

function parameterObject({ parameters }: TaskPlan): Readonly<Fields> {
  const byName = new Map(parameters)
  return Object.freeze(Object.setPrototypeOf(Object.fromEntries(byName), { get: (name: string) => byName.get(name) }))
}

class PlainSelection extends PlainExecutor<SelectionExecutor> {
  readonly inFields: Readonly<Fields>
  readonly #selectedTask: ArtifactKey

  constructor(inner: SelectionExecutor) {
    super(inner)
    this.inFields = Object.freeze(plainFields(inner.inFields))
    this.#selectedTask = inner.selectedTask
  }

  get selectedTask(): ArtifactKey {
    return this.#selectedTask
  }

  override [FINISH](result: unknown): void {
    super[FINISH](result)
    if (typeof result === 'string') taskOfState(this.subject, result).copyTo(this.selectedTask)
  }
}

class PlainFinalizer extends PlainExecutor<FinalizerExecutor> {
  readonly #fields: Fields
  readonly #inner: FinalizerExecutor
  selectedStateOutputName: unknown = null

  constructor(inner: FinalizerExecutor) {
    super(inner)
    this.#inner = inner
    this.#fields = plainFields(inner.fields)
  }

  get fields(): Fields {
    return this.#fields
  }

  get stateOutputNames(): string[] {
    return this.#inner.stateOutputNames.toArray()
  }

  setSelectedStateOutputName(name: unknown): void {
    this.selectedStateOutputName = name
  }

  override [FINISH](result: unknown): void {
    super[FINISH](result)
    storeFields(this.#fields, this.#inner.fields)
    this.#inner.selectedStateOutputName = typeof result === 'string' ? result : this.selectedStateOutputName
  }
}
