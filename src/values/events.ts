import { suggest } from '../errors/suggest.ts'
import { compareText, idOf, latestByName, required } from '../model/keys.ts'
import type { EventDefinition } from '../model/model.ts'
import type { ValueType } from './value-type.ts'

export interface FieldType {
  readonly name: string
  readonly type: ValueType
  readonly optional: boolean
}

/** Fields sorted by name, as APEX shows and writes them. */
export interface FieldTable {
  readonly fields: readonly FieldType[]
  readonly indexOf: ReadonlyMap<string, number>
}

export interface EventType extends FieldTable {
  readonly id: string
  readonly name: string
  readonly definition: EventDefinition
}

/** The one form that an event has, from decoder to encoder. */
export interface PolicyEvent {
  readonly type: EventType
  /** In the order of the type's fields. A field that is absent is undefined, which differs from null. */
  readonly values: unknown[]
  readonly exceptionMessage: string | undefined
  /** The key and headers that logic gave to `emit` with it. */
  readonly record?: { readonly key: string | undefined; readonly headers: Readonly<Record<string, string>> } | undefined
  /** Set if it is the request of a call. */
  readonly call?: CallRoute | undefined
}

/** Where a request goes, and the states of its policy that take the reply and a failure. */
export interface CallRoute {
  readonly service: string
  readonly policy: string
  readonly next?: string | undefined
  readonly onError?: string | undefined
}

export interface EventTypes {
  readonly byId: ReadonlyMap<string, EventType>
  /** The latest version of each. */
  readonly byName: ReadonlyMap<string, EventType>
  /** True if all of the model's logic is ECMASCRIPT, so that events need not be read as APEX reads them. */
  readonly isPlain: boolean
}

export function createFieldTable(unsorted: readonly FieldType[]): FieldTable {
  const fields = unsorted.toSorted((a, b) => compareText(a.name, b.name))
  return { fields, indexOf: new Map(fields.map(({ name }, index) => [name, index])) }
}

export function unknownField(name: string, { indexOf }: FieldTable): string {
  return `there is no field "${name}"; ${suggest(name, indexOf.keys())}`
}

export const NO_FIELDS = createFieldTable([])

export function linkEvents(
  events: readonly EventDefinition[],
  types: ReadonlyMap<string, ValueType>,
  isPlain = false,
): EventTypes {
  const byId = new Map<string, EventType>()
  for (const definition of events) {
    const { fields, indexOf } = createFieldTable(
      definition.fields.map(({ name, schema, optional }) => ({ name, type: required(types, idOf(schema)), optional })),
    )
    const id = idOf(definition.key)
    byId.set(id, { fields, indexOf, id, name: definition.key.name, definition })
  }
  const latest = [...latestByName(events).values()]
  return { isPlain, byId, byName: new Map(latest.map(({ key }) => [key.name, required(byId, idOf(key))])) }
}
