// The `executor` of ECMASCRIPT logic. It hands over its changes when the logic ends.

import type { Transaction } from '../../context/transaction.ts'
import { badValue } from '../../errors/errors.ts'
import { suggest } from '../../errors/suggest.ts'
import { currentExecution } from '../../logic/execution.ts'
import { type LogicLogger, plainLogger } from '../../logic/logger.ts'
import { type InRecord, textsIn } from '../../logic/records.ts'
import { setMember } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { type Emit, emitOf } from '../emit.ts'
import type { LogicPlan } from '../plan.ts'
import { PlainAlbum } from './album.ts'
import { type Fields, frozenFields } from './fields.ts'

/** Takes the logic's result, which is anything but false. */
export const FINISH = Symbol('finish')

const withoutNulls = (members: Fields): Fields =>
  textsIn(Object.fromEntries(Object.entries(members).filter(([, value]) => value !== null && value !== undefined)))

export abstract class PlainExecutor {
  /** Reported if the logic returns false. */
  message: unknown = null
  readonly #plan: LogicPlan
  readonly #context: Transaction
  #albums: Record<string, PlainAlbum> | undefined
  #trigger: Readonly<Fields> | undefined
  #properties: Fields | undefined
  #outRecord: { key: unknown; headers: Fields } | undefined

  constructor(plan: LogicPlan, context: Transaction) {
    this.#plan = plan
    this.#context = context
  }

  get albums(): Readonly<Record<string, PlainAlbum>> {
    if (this.#albums) return this.#albums
    this.#albums = {}
    for (const [name, album] of this.#plan.albums) {
      setMember(this.#albums, name, new PlainAlbum(album, this.#context.album(album.id, album.type)))
    }
    return this.#albums
  }

  /** An arrow, so that it can be destructured. */
  get getContextAlbum(): (name: string) => PlainAlbum {
    return (name) => {
      if (Object.hasOwn(this.albums, name)) return this.albums[name] as PlainAlbum
      throw badValue(`there is no album "${name}"; ${suggest(String(name), Object.keys(this.albums))}`)
    }
  }

  get emit(): Emit {
    return emitOf(this.#plan)
  }

  get trigger(): Readonly<Fields> {
    this.#trigger ??= frozenFields(currentExecution().trigger)
    return this.#trigger
  }

  get time(): number {
    return currentExecution().time
  }

  get timers(): object {
    return currentExecution().handles.timers
  }

  get windows(): object {
    return currentExecution().handles.windows
  }

  get executionId(): number {
    return currentExecution().id
  }

  get executionProperties(): Fields {
    this.#properties ??= textsIn(currentExecution().properties)
    return this.#properties
  }

  get inRecord(): InRecord {
    return currentExecution().inRecord()
  }

  get outRecord(): object {
    const earlier = currentExecution().outRecord
    this.#outRecord ??= Object.seal({ key: earlier?.key ?? null, headers: textsIn(earlier?.headers) })
    return this.#outRecord
  }

  get logger(): LogicLogger {
    return plainLogger
  }

  get subject(): object {
    return this.#plan.subject
  }

  setMessage(message: unknown): void {
    this.message = message
  }

  /** Unlike `JSON.stringify`, it writes bigints. */
  stringify2Json(value: unknown): string {
    return writeJson(value)
  }

  abstract [FINISH](result: unknown): void

  /** Hands over what logic of any kind may have changed. It is no part of `FINISH`, since V8 is slow to find `super[FINISH]`. */
  static settle(executor: PlainExecutor): void {
    const albums = executor.#albums
    const outRecord = executor.#outRecord
    if (albums) for (const name in albums) PlainAlbum.settle(albums[name] as PlainAlbum)
    if (executor.#properties) currentExecution().properties = withoutNulls(executor.#properties)
    if (outRecord) currentExecution().outRecord = { key: outRecord.key, headers: withoutNulls(outRecord.headers) }
  }
}
