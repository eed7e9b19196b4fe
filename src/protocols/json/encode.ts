import { ByteWriter, type Literal, literal } from '../../text/byte-writer.ts'
import type { EventType, FieldType } from '../../values/events.ts'
import { writeJson } from '../../values/json-values.ts'
import { badField } from '../events.ts'
import { badEvent, headersOf } from '../headers.ts'
import type { Encoder, EventWriter, ProtocolSettings } from '../protocol.ts'
import { bodyIndex, checkPojoField } from './decode.ts'

const [OPEN, CLOSE] = [0x7b, 0x7d]
const [NULL, EXCEPTION_LABEL] = [literal('null'), literal(',"exceptionMessage":')]

/** The text around an event's values, which is the same for every event of its type. Each member has a comma before it. */
interface Template {
  readonly headers: Literal
  readonly labels: readonly Literal[]
}

export function createJsonWriter({ parameters: { pojoField }, headers, envelope }: ProtocolSettings): EventWriter {
  const body = envelope?.body
  if (body !== undefined) {
    return (out, { type, values }) => {
      const index = bodyIndex(type, body)
      writeField(out, type, type.fields[index] as FieldType, values[index], false)
    }
  }
  const templates = new Map<EventType, Template>()

  function templateFor(type: EventType): Template {
    let template = templates.get(type)
    if (!template) {
      // A field takes the place of the header with its name, so that no member is written twice.
      const shown = Object.entries(headersOf(type)).filter(([name]) => headers && !type.indexOf.has(name))
      template = {
        headers: literal(shown.map(([name, value]) => label(name) + JSON.stringify(value)).join('')),
        labels: type.fields.map(({ name }) => literal(label(name))),
      }
      templates.set(type, template)
    }
    return template
  }

  return (out, { type, values, exceptionMessage }, extra) => {
    if (pojoField !== undefined) {
      checkPojoField(type, pojoField)
      checkPojoValue(type, values[0])
      writeField(out, type, type.fields[0] as FieldType, values[0], false)
      return
    }
    const { headers, labels } = templateFor(type)
    const start = out.length
    out.literal(headers)
    if (exceptionMessage !== undefined) {
      out.literal(EXCEPTION_LABEL)
      out.quoted(exceptionMessage)
    }
    for (let index = 0; index < labels.length; index++) {
      const value = values[index]
      if (value === undefined) continue
      out.literal(labels[index] as Literal)
      writeField(out, type, type.fields[index] as FieldType, value, true)
    }
    if (extra) out.text(`,${writeJson(extra).slice(1, -1)}`)
    // The brace takes the place of the first member's comma.
    if (out.length === start) out.byte(OPEN)
    else out.replace(start, OPEN)
    out.byte(CLOSE)
  }
}

export function createJsonEncoder(settings: ProtocolSettings): Encoder {
  const [write, out] = [createJsonWriter(settings), new ByteWriter()]
  return (event, extra) => {
    out.clear()
    write(out, event, extra)
    return out.toString()
  }
}

/** Among other fields a null is a value, but as the whole record it would be an event that says nothing. */
export function checkPojoValue({ name, fields: [field] }: EventType, value: unknown): void {
  if ((value === null || value === undefined) && !field?.optional)
    throw badEvent(`event "${name}" has no value in its pojoField "${field?.name}", which is mandatory`)
}

const label = (name: string): string => `,${JSON.stringify(name)}:`

function writeField(
  out: ByteWriter,
  event: EventType,
  { name, type }: FieldType,
  value: unknown,
  asMember: boolean,
): void {
  try {
    if (value === null || value === undefined) out.literal(NULL)
    else if (!type.writeQuickly?.(out, value)) out.text(type.toJson(value, asMember))
  } catch (error) {
    throw badField(event, name, error)
  }
}
