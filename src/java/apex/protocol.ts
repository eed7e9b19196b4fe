// Events that a policy sends to itself. They are written as album items are, so values keep their Java types.
import { messageOf } from '../../errors/errors.ts'
import { suggest } from '../../errors/suggest.ts'
import { type Admits, checkEventCount, readFields, textOf } from '../../protocols/events.ts'
import { badEvent, eventTypeNamed } from '../../protocols/headers.ts'
import { createJsonFramer } from '../../protocols/json/frame.ts'
import type { Decoder, Encoder, Protocol, ProtocolSettings } from '../../protocols/protocol.ts'
import { describeValue } from '../../values/describe.ts'
import type { EventTypes, PolicyEvent } from '../../values/events.ts'
import { decodeItem, encodeItem } from '../../values/item-codec.ts'
import { entriesOf } from '../collections/maps.ts'
import { ApexEvent, ApexEventList } from './apex-event.ts'

interface Message {
  readonly name: string
  readonly fields: ReadonlyMap<unknown, unknown>
}

export const apex: Protocol = {
  // A failed trigger that came round again would fail for ever.
  carriesFailures: () => false,
  createDecoder: createApexDecoder,
  createEncoder: () => encode,
  createFramer: createJsonFramer,
}

const encode: Encoder = ({ type, values }) => {
  const entries = type.fields.map(({ name }, index): [string, unknown] => [name, values[index]])
  const message: Message = { name: type.name, fields: new Map(entries.filter(([, value]) => value !== undefined)) }
  try {
    return encodeItem(message)
  } catch (error) {
    throw badEvent(`event "${type.name}": ${messageOf(error)}`)
  }
}

function createApexDecoder(events: EventTypes, { fedBack }: ProtocolSettings): Decoder {
  function toEvent({ name, fields }: Message, admits: Admits): PolicyEvent | undefined {
    if (!admits(name)) return undefined
    const type = eventTypeNamed(events, name)
    const stray = [...fields.keys()].map(String).find((key) => !type.indexOf.has(key))
    if (stray !== undefined) {
      throw badEvent(`event "${name}" has no field "${stray}"; ${suggest(stray, type.indexOf.keys())}`)
    }
    const values = readFields(
      type,
      (field) => fields.get(field.name),
      (value, field) => field.type.coerce(value),
    )
    return { type, values, exceptionMessage: undefined }
  }
  return (payload, admits) => {
    const messages = expand(parse(textOf(payload)))
    if (!fedBack) checkEventCount(messages.length)
    return messages.map((message) => toEvent(message, admits))
  }
}

function parse(text: string): Message {
  try {
    const { name, fields }: Partial<Message> = Object(decodeItem(text))
    if (typeof name === 'string' && fields instanceof Map) return { name, fields }
  } catch (error) {
    throw badEvent(`the event is not in the APEX protocol: ${messageOf(error)}`)
  }
  throw badEvent('the event is not in the APEX protocol, which only another handler can write')
}

/** An event whose fields are lists of events stands for the events in them. */
function expand(message: Message): Message[] {
  const values = [...message.fields.values()].filter((value) => value !== null)
  const lists = values.filter((value) => value instanceof ApexEventList)
  if (lists.length === 0) return [message]
  if (lists.length < values.length) throw badEvent(`event "${message.name}" has both lists of events and other fields`)
  return lists
    .flatMap((list) => list.toArray())
    .map((event) => {
      if (event instanceof ApexEvent) return { name: event.name, fields: new Map(entriesOf(event)) }
      throw badEvent(`a list in event "${message.name}" holds ${describeValue(event)}, which is not an ApexEvent`)
    })
}
