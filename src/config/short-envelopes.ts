// What the short config says of the shape of a handler's records: `format`, `split`, `body`, `event` and `cloudevents`.
import { traitsOf } from '../carriers/carriers.ts'
import type { Side } from '../carriers/declaration.ts'
import type { ShortContext } from '../carriers/short-form.ts'
import type { DocumentNode } from '../text/document.ts'
import type { CloudEventSettings, Envelope, EventChoice } from '../text/envelope.ts'
import { isJsonObject } from '../text/json.ts'
import { type Handler, textIn } from './handlers.ts'

type Refuse = ShortContext['refuse']

export const formatOf = (entry: DocumentNode): string =>
  textIn(entry.get('format')) ?? (entry.get('cloudevents').present ? 'cloudevents' : 'json')

export function skipOrEvent(node: DocumentNode): EventChoice['otherwise'] {
  const word = textIn(node)
  return word === undefined || word === 'skip' ? word : { event: word }
}

export function envelopeIn(entry: DocumentNode, side: Side, refuse: Refuse): Envelope {
  const [format, split, settings] = [formatOf(entry), entry.get('split'), entry.get('cloudevents')]
  const isCloudEvents = format === 'cloudevents'
  if (split.present && format !== 'json' && !isCloudEvents)
    refuse(split, `cannot go with the format ${format}`, 'use json or cloudevents')
  const body = entry.get('body')
  if (body.present && (format !== 'json' || split.present || entry.get('registry').present))
    refuse(body, 'is only for plain JSON', 'remove it, or "format", "split" and "registry"')
  if (settings.present && !isCloudEvents) refuse(settings, `cannot go with the format ${format}`, 'remove "format"')
  if (isCloudEvents && entry.get('apexHeaders').value === true)
    refuse(entry.get('apexHeaders'), 'cannot go with CloudEvents', 'remove it')
  return {
    choice: side === 'input' ? choiceIn(entry.get('event'), isCloudEvents, refuse) : undefined,
    split: textIn(split),
    body: textIn(body),
    cloudEvents: isCloudEvents ? ((settings.value ?? {}) as CloudEventSettings) : undefined,
  }
}

function choiceIn(event: DocumentNode, isCloudEvents: boolean, refuse: Refuse): EventChoice | undefined {
  if (!isJsonObject(event.value)) return undefined
  const [header, map] = [textIn(event.get('header')), event.get('map')]
  const by = textIn(event.get('by')) ?? (isCloudEvents && header === undefined ? 'type' : undefined)
  if ((by === undefined) === (header === undefined))
    refuse(event, 'needs either "by" or "header"', 'write it like { by: type, map: { order.created: Created } }')
  return {
    by,
    header,
    map: map.present ? map.members().map(({ name, value }) => [name, String(value)]) : undefined,
    otherwise: skipOrEvent(event.get('else')),
  }
}

/** Refuses what the handler's carrier cannot do. */
export function checkEnvelope(handler: Handler, entry: DocumentNode, refuse: Refuse): void {
  const { cloudEventPrefix, feedsBack, topic, tags = [] } = traitsOf(handler)
  const [header, mode] = [entry.get('event', 'header'), entry.get('cloudevents', 'mode')]
  if (header.present && !cloudEventPrefix) refuse(header, 'needs records that have headers', 'only http and kafka have')
  if (mode.value === 'binary' && !cloudEventPrefix)
    refuse(mode, 'cannot be binary here', 'only http and kafka have headers')
  if (feedsBack && !entry.get('events').present)
    refuse(entry, 'would feed every event back', 'name those that start a policy in "events"')
  const coding = ['format', 'body', 'cloudevents', 'apexHeaders', 'registry']
    .map((name) => entry.get(name))
    .find(({ present }) => present)
  if (feedsBack && coding) refuse(coding, 'has no effect on events that are fed back', 'remove it')
  const registry = entry.get('registry')
  if (topic && tags.length > 0 && registry.present && !registry.get('subject').present)
    refuse(registry, 'needs a subject, since the topic varies', 'write it like { url: URL, subject: "{record}" }')
}
