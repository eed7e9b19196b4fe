// JSON events that lie within something else: a list in a member of their record, a CloudEvent, or both.
import { messageOf } from '../../errors/errors.ts'
import { memberAt } from '../../text/envelope.ts'
import type { Json } from '../../text/json.ts'
import { describeValue } from '../../values/describe.ts'
import type { EventTypes, PolicyEvent } from '../../values/events.ts'
import { writeJson } from '../../values/json-values.ts'
import { checkEventCount, textOf } from '../events.ts'
import { badEvent } from '../headers.ts'
import type { Decoder, Encoder, ProtocolSettings } from '../protocol.ts'
import { type CloudEvent, cloudEventsIn, withAttributes } from './cloud-events.ts'
import { createJsonReader, itemsOf, type Parsed } from './decode.ts'

/** A CloudEvent or a plain value, whose data is an event or holds a list of them. */
type Body = Pick<CloudEvent, 'data'> & Partial<CloudEvent>

/** For an event that has siblings: how to put its text into a record of its own. */
const wrappers = new WeakMap<PolicyEvent, (text: string) => string>()

export function createEnvelopeDecoder(events: EventTypes, settings: ProtocolSettings): Decoder {
  const { split, cloudEvents, choice } = settings.envelope ?? {}
  const { parse, read } = createJsonReader(events, settings)
  const by = choice?.by

  function bodiesIn(text: string): Body[] {
    const data = parse(text)
    return (Array.isArray(data.json) ? itemsOf(data) : [data]).map((item) => ({ data: item }))
  }

  function eventsIn({ data }: Body): Parsed[] {
    if (split === undefined) return [data]
    const list = memberAt(data.json, split) as Json | undefined
    if (list === undefined) throw badEvent(`the record lacks "${split}", which is to hold its events`)
    if (!Array.isArray(list)) throw badEvent(`"${split}" must be a list of events, not ${describeValue(list)}`)
    return itemsOf({ ...data, json: list, written: () => memberAt(data.written(), split) })
  }

  /** A CloudEvent's own word counts first, then the event's, and then that of what holds its list. */
  function namingValue(path: string, item: Parsed, { data, attributes }: Body): unknown {
    const ofCloudEvent = attributes && memberAt({ ...attributes, data: data.json }, path)
    return ofCloudEvent ?? memberAt(item.json, path) ?? memberAt(data.json, path)
  }

  function wrap(text: string, { attributes, isStructured }: Body): string {
    const data = split === undefined ? text : `{${JSON.stringify(split)}:[${text}]}`
    return isStructured ? `${writeJson(attributes).slice(0, -1)},"data":${data}}` : data
  }

  return (payload, admits, headers) => {
    const text = textOf(payload, settings.encoding)
    const bodies = cloudEvents ? cloudEventsIn(text, headers, parse) : bodiesIn(text)
    const items = bodies.flatMap((body) => eventsIn(body).map((item) => ({ item, body })))
    checkEventCount(items.length)
    return items.map(({ item, body }, index) => {
      try {
        const members = by === undefined ? undefined : { [by]: namingValue(by, item, body) }
        const event = read(body.attributes ? withAttributes(item, body.attributes) : item, admits, members)
        if (event && items.length > 1) wrappers.set(event, (encoded) => wrap(encoded, body))
        return event
      } catch (error) {
        throw items.length > 1 ? badEvent(`event ${index + 1} of ${items.length}: ${messageOf(error)}`) : error
      }
    })
  }
}

/** An input encodes an event for its dead letter, which it must be able to read again. */
export function rewrapping(encode: Encoder): Encoder {
  return (event, extra) => {
    const text = String(encode(event, extra))
    return wrappers.get(event)?.(text) ?? text
  }
}
