// An event's fields as logic sees them: maps over the event's own array of values.

import { type EventType, type FieldTable, type PolicyEvent, unknownField } from '../../values/events.ts'
import type { ValueType } from '../../values/value-type.ts'
import { TYPE_AT } from '../collections/java-map.ts'
import { inHashOrder, JavaMap, KEYS, removeIfEqual } from '../collections/maps.ts'
import { addGetters, illegalArgument, unsupportedOperation } from '../values/java-object.ts'
import { type ArtifactKey, sharedKey } from './artifact-key.ts'

export class FieldMap extends JavaMap {
  readonly #table: FieldTable
  readonly #values: unknown[]
  /** Keys that are not fields. They fail the task, unless logic removes them again. */
  #strays: Map<string, unknown> | undefined

  constructor(table: FieldTable, values: unknown[]) {
    super()
    this.#table = table
    this.#values = values
  }

  /** Throws if logic left a key that is not a field. */
  static refuseStrays(map: FieldMap): void {
    if (map.#strays) for (const stray of map.#strays.keys()) throw illegalArgument(unknownField(stray, map.#table))
  }

  get className(): string {
    return 'java.util.TreeMap'
  }

  [KEYS](): unknown[] {
    const present = this.#table.fields.filter((_, index) => this.#values[index] !== undefined)
    return [...present.map(({ name }) => name), ...(this.#strays?.keys() ?? [])].sort()
  }

  override [TYPE_AT](key: unknown): ValueType | undefined {
    const index = this.#table.indexOf.get(String(key))
    return index === undefined ? undefined : this.#table.fields[index]?.type
  }

  get(key: unknown): unknown {
    const name = String(key)
    const index = this.#table.indexOf.get(name)
    return (index === undefined ? this.#strays?.get(name) : this.#values[index]) ?? null
  }

  containsKey(key: unknown): boolean {
    const index = this.#table.indexOf.get(String(key))
    return index === undefined ? this.#strays?.has(String(key)) === true : this.#values[index] !== undefined
  }

  put(key: unknown, value: unknown): unknown {
    return this.#replace(String(key), value ?? null)
  }

  remove(key: unknown, ...expected: unknown[]): unknown {
    if (expected.length > 0) return removeIfEqual(this, key, expected[0])
    return this.#replace(String(key), undefined)
  }

  #replace(name: string, value: unknown): unknown {
    const index = this.#table.indexOf.get(name)
    const previous = index === undefined ? this.#strays?.get(name) : this.#values[index]
    if (index !== undefined) this.#values[index] = value
    else if (value === undefined) this.#strays?.delete(name)
    else this.#strays = (this.#strays ?? new Map()).set(name, value)
    return previous ?? null
  }
}

/** A task's `inFields`. */
export class ReadOnlyFieldMap extends FieldMap {
  override put(): never {
    throw unsupportedOperation('inFields cannot be changed; write to outFields')
  }

  override remove(): never {
    return this.put()
  }
}

/** The `inFields` of task selection, which is the event itself. */
export class EventMap extends FieldMap {
  readonly #type: EventType

  constructor({ type, values }: PolicyEvent) {
    super(type, values)
    this.#type = type
  }

  get name(): string {
    return this.#type.name
  }

  get id(): string {
    return this.#type.id
  }

  get key(): ArtifactKey {
    return sharedKey(this.#type.definition.key)
  }

  override [KEYS](): unknown[] {
    return inHashOrder(super[KEYS]())
  }

  override get(key: unknown): unknown {
    if (!this.#type.indexOf.has(String(key))) throw illegalArgument(unknownField(String(key), this.#type))
    return super.get(key)
  }

  override put(key: unknown, value: unknown): unknown {
    const field = this.#type.fields.find(({ name }) => name === String(key))
    if (!field) throw illegalArgument(unknownField(String(key), this.#type))
    return super.put(key, value === null || value === undefined ? null : field.type.coerce(value))
  }
}
addGetters(EventMap, ['name', 'id', 'key'])
