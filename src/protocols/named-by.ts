// Records that say which event they are, by the value of a member or of a header.
import { suggest } from '../errors/suggest.ts'
import type { EventChoice } from '../text/envelope.ts'
import { lastValue, type RecordHeaders } from '../text/headers.ts'
import { describeValue } from '../values/describe.ts'
import type { EventTypes } from '../values/events.ts'
import { memoize } from '../values/memo.ts'
import { badEvent } from './headers.ts'
import type { Decoder, Encoder, Facts, Protocol, ProtocolSettings } from './protocol.ts'

/** The result gives the name of a value's event, or nothing if the record is to be skipped. It throws `bad-event`. */
export function createChooser(
  { by, header, map, otherwise }: EventChoice,
  eventNames: readonly string[],
): (value: unknown) => string | undefined {
  const names = new Map(map ?? eventNames.map((name) => [name, name]))
  const subject = header === undefined ? `member "${by}"` : `header ${header}`
  return (value) => {
    const isScalar = value !== undefined && typeof value !== 'object'
    const name = isScalar ? names.get(String(value)) : undefined
    if (name !== undefined || otherwise === 'skip') return name
    if (otherwise) return otherwise.event
    if (value === undefined || value === null)
      throw badEvent(`the ${subject}, which says what event this is, is missing`)
    const hint = suggest(isScalar ? String(value).slice(0, 200) : '', names.keys())
    throw badEvent(`the ${subject} is ${describeValue(value)}, which stands for no event; ${hint}`)
  }
}

/** Kafka keeps the case of a header's name, and senders differ in it. */
export function headerIn(headers: RecordHeaders | undefined, name: string): string | undefined {
  const wanted = name.toLowerCase()
  const found = Object.entries(headers ?? {}).find(([given]) => given.toLowerCase() === wanted)
  return found && lastValue(found[1])
}

/** A protocol finds a member itself. For a header, each event has a decoder of its own. */
export function decoderFor(protocol: Protocol, events: EventTypes, settings: ProtocolSettings, facts: Facts): Decoder {
  const { choice, ...envelope } = settings.envelope ?? {}
  const header = choice?.header
  if (!choice || header === undefined) return protocol.createDecoder(events, settings, facts)
  const choose = createChooser(choice, settings.eventNames)
  const decoderOf = memoize((name: string) =>
    protocol.createDecoder(events, { ...settings, envelope, eventNames: [name] }, facts),
  )
  return (payload, admits, headers) => {
    const name = choose(headerIn(headers, header))
    return name === undefined ? [undefined] : decoderOf(name)(payload, admits, headers)
  }
}

/** Writes one event of a record that held several, so that the same input would read it as the same event. */
export function letterEncoderFor(protocol: Protocol, settings: ProtocolSettings, facts: Facts): Encoder {
  const encode = protocol.createEncoder(settings, facts)
  const { by, map } = settings.envelope?.choice ?? {}
  if (by === undefined) return encode
  return (event) => {
    const { name, indexOf } = event.type
    const value = map ? map.find(([, event]) => event === name)?.[0] : name
    return encode(event, value === undefined || indexOf.has(by) ? undefined : { [by]: value })
  }
}
