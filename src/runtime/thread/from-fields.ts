// What an output takes from an event's fields for its address and its envelope.
import { recordText } from '../../logic/records.ts'
import type { EventType, PolicyEvent } from '../../values/events.ts'
import { Instance } from '../../values/instance.ts'
import type { Extras, HandlerSpec } from './job.ts'

export type FromFields = (extras: Extras, event: PolicyEvent, time: number) => Extras

/** Undefined if the output takes nothing. */
export function createFromFields({ tagFields = [], envelope }: HandlerSpec, type: EventType): FromFields | undefined {
  const { cloudEvents } = envelope ?? {}
  if (tagFields.length === 0 && !cloudEvents) return undefined
  const ceType = new Map(Object.entries(cloudEvents?.types ?? {})).get(type.name) ?? type.name

  /** A list or an object has no text that would be of use in an address. */
  function textOf({ values }: PolicyEvent, field: string | undefined): string | undefined {
    const value = field === undefined ? undefined : values[type.indexOf.get(field) ?? -1]
    const isScalar = value instanceof Instance || (value !== undefined && typeof value !== 'object')
    return isScalar ? recordText(value) : undefined
  }

  return (extras, event, time) => {
    const tags = tagFields.flatMap((field) => {
      const text = textOf(event, field)
      return text === undefined ? [] : [[field, text]]
    })
    const subject = textOf(event, cloudEvents?.subject)
    return {
      ...extras,
      properties: tags.length > 0 ? { ...extras.properties, ...Object.fromEntries(tags) } : extras.properties,
      attributes: cloudEvents && { type: ceType, ...(subject && { subject }), time: new Date(time).toISOString() },
    }
  }
}
