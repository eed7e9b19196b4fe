import { declaredEncoding } from '../../text/encoding.ts'
import type { EventType, EventTypes } from '../../values/events.ts'
import { createEventReader, readFields, textOf } from '../events.ts'
import { needsExactNumbers } from '../exact-numbers.ts'
import { badEvent } from '../headers.ts'
import type { Decoder, ProtocolSettings } from '../protocol.ts'
import { type Element, groupByName, membersOf, parseRoot } from './parse.ts'
import { strayText, valueFromElements } from './values.ts'

export function createXmlDecoder(events: EventTypes, settings: ProtocolSettings): Decoder {
  const readEvent = createEventReader(events, settings)
  const isChosen = settings.envelope?.choice !== undefined
  // A root that is named after one of the input's events is that event. Outputs are written so.
  const byRoot = new Map(
    (isChosen ? [] : settings.eventNames).map((name) => [
      name,
      createEventReader(events, { ...settings, eventNames: [name] }),
    ]),
  )

  return (payload, admits) => {
    const encoding = settings.encoding ?? (typeof payload === 'string' ? undefined : declaredEncoding(payload))
    const root = parseRoot(textOf(payload, encoding))
    const { name, children } = root
    if (settings.headers && name !== 'xmlApexEvent') {
      throw badEvent(`the root element is <${name}>, not <xmlApexEvent>; for plain XML, set "headers": false`)
    }
    if (root.text.trim() !== '') throw strayText(root)
    const headers = isChosen
      ? textsIn(root)
      : Object.fromEntries(children.map((child) => [child.name, child.text.trim()]))
    const fields = settings.headers
      ? groupByName(children.filter((child) => child.name === 'data').map(entryIn))
      : membersOf(root)
    const valuesFor = (type: EventType): unknown[] =>
      readFields(
        type,
        (field) => fields.get(field.name),
        (group, field) => valueFromElements(field.type, group, needsExactNumbers(events, field)),
      )
    return [(byRoot.get(name) ?? readEvent)(headers, valuesFor, admits)]
  }
}

function textsIn({ children }: Element): Record<string, unknown> {
  const valueIn = (child: Element): unknown =>
    child.children.length > 0 && child.text.trim() === '' ? textsIn(child) : child.text.trim()
  return Object.fromEntries(children.map((child) => [child.name, valueIn(child)]))
}

function entryIn(data: Element): [string, Element] {
  const members = membersOf(data)
  const [key, value] = [members.get('key'), members.get('value')]
  if (key?.length !== 1 || value?.length !== 1) throw badEvent('a <data> element needs one <key> and one <value>')
  if (data.text.trim() !== '') throw strayText(data)
  return [key[0].text.trim(), value[0]]
}
