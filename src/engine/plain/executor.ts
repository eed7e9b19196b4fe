// The `executor` of ECMASCRIPT logic. It stands before APEX's, and hands over its changes when the logic ends.
import { PdpaError } from '../../errors/errors.ts'
import { suggest } from '../../errors/suggest.ts'
import { Executor } from '../../java/apex/executors.ts'
import { entriesOf, type JavaMap } from '../../java/collections/maps.ts'
import { type LogicLogger, plainLogger } from '../../logic/logger.ts'
import { setMember } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { PlainAlbum } from './album.ts'
import type { Fields } from './fields.ts'

/** Takes the logic's result, which is anything but false. */
export const FINISH = Symbol('finish')

const asObject = (map: JavaMap): Fields => Object.fromEntries(entriesOf(map))

function refill(map: JavaMap, members: Fields): void {
  map.clear()
  for (const [name, value] of Object.entries(members))
    if (value !== null && value !== undefined) map.put(name, String(value))
}

export class PlainExecutor<E extends Executor = Executor> {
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
