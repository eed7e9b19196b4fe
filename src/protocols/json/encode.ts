import type { EventType, FieldType } from '../../values/events.ts'
import { writeJson } from '../../values/json-values.ts'
import { badField } from '../events.ts'
import { headersOf } from '../headers.ts'
import type { Encoder, ProtocolSettings } from '../protocol.ts'
import { checkPojoField } from './decode.ts'

/** The text around an event's values, which is the same for every event of its type. */
interface Template {
  /** Members without their braces. */
  readonly headers: string
  readonly labels: readonly string[]
}

export function createJsonEncoder({ parameters: { pojoField }, headers }: ProtocolSettings): Encoder {
  const templates = new Map<EventType, Template>()

  function templateFor(type: EventType): Template {
    let template = templates.get(type)
    if (!template) {
      // A field takes the place of the header with its name, so that no member is written twice.
      const shown = Object.entries(headersOf(type)).filter(([name]) => headers && !type.indexOf.has(name))
      template = {
        headers: JSON.stringify(Object.fromEntries(shown)).slice(1, -1),
        labels: type.fields.map(({ name }) => `,${JSON.stringify(name)}:`),
      }
      templates.set(type, template)
    }
    return template
  }

  return ({ type, values, exceptionMessage }, extra) => {
    if (pojoField !== undefined) {
      checkPojoField(type, pojoField)
      return writeField(type, type.fields[0] as FieldType, values[0])
    }
    const { headers, labels } = templateFor(type)
    let members = exceptionMessage === undefined ? '' : `,"exceptionMessage":${JSON.stringify(exceptionMessage)}`
    for (let index = 0; index < labels.length; index++) {
      const value = values[index]
      if (value !== undefined) members += labels[index] + writeField(type, type.fields[index] as FieldType, value)
    }
    if (extra) members += `,${writeJson(extra).slice(1, -1)}`
    return headers === '' ? `{${members.slice(1)}}` : `{${headers}${members}}`
  }
}

function writeField(type: EventType, field: FieldType, value: unknown): string {
  try {
    return value === null || value === undefined ? 'null' : field.type.toJson(value)
  } catch (error) {
    throw badField(type, field.name, error)
  }
}
