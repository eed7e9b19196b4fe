import { isJsonObject, type Json, parseJson } from '../../text/json.ts'
import type { EventType, FieldType, PolicyEvent } from '../../values/events.ts'
import { writeJson } from '../../values/json-values.ts'

export const MASKED = '***'

export interface Mask {
  hides(name: string): boolean
  /** Replaces the value of each member that has a masked name, at any depth. */
  json(text: string): string
  /** A stored item spells its members' names in several ways, so one that holds a masked name is hidden whole. */
  item(text: string): string
  /** Makes events whose JSON is masked as it is written. */
  event(type: EventType): (values: unknown[]) => PolicyEvent
}

export function createMask(names: readonly string[]): Mask {
  const quoted = names.map((name) => JSON.stringify(name))
  const mentions = (text: string): boolean => quoted.some((name) => text.includes(name))
  const hides = (name: string): boolean => names.includes(name)

  function masked(value: Json): Json {
    if (Array.isArray(value)) return value.map(masked)
    if (!isJsonObject(value)) return value
    return Object.fromEntries(
      Object.entries(value).map(([name, member]) => [name, hides(name) ? MASKED : masked(member)]),
    )
  }
  const json = (text: string): string => (mentions(text) ? writeJson(masked(parseJson(text))) : text)

  function maskedField(field: FieldType): FieldType {
    const { name, type } = field
    // What can be written quickly has no members.
    if (!hides(name)) return { ...field, type: { ...type, toJson: (value) => json(type.toJson(value)) } }
    return { ...field, type: { ...type, writeQuickly: undefined, toJson: () => `"${MASKED}"` } }
  }

  function event(original: EventType): (values: unknown[]) => PolicyEvent {
    if (names.length === 0) return (values) => ({ type: original, values, exceptionMessage: undefined })
    const type = { ...original, fields: original.fields.map(maskedField) }
    const hidden = type.fields.map(({ name }) => hides(name))
    // A null is written without asking its type.
    const hideNull = (value: unknown, index: number): unknown => (value === null && hidden[index] ? MASKED : value)
    return (values) => ({ type, values: values.map(hideNull), exceptionMessage: undefined })
  }
  return { hides, json, event, item: (text) => (mentions(text) ? `"${MASKED}"` : text) }
}
