import { SaxesParser } from 'saxes'
import { MAX_PARSED_NESTING, MAX_RECORD_VALUES } from '../../ops/limits.ts'
import { declaredEncoding } from '../../text/encoding.ts'
import type { EventType, EventTypes, FieldType } from '../../values/events.ts'
import { createEventReader, readFields, textOf, tooDeep, tooManyValues } from '../events.ts'
import { badEvent } from '../headers.ts'
import type { Decoder, ProtocolSettings } from '../protocol.ts'
import { valueFromText } from './values.ts'

interface Element {
  /** Without its namespace prefix. */
  readonly name: string
  readonly children: Element[]
  text: string
}

export function createXmlDecoder(events: EventTypes, settings: ProtocolSettings): Decoder {
  const readEvent = createEventReader(events, settings)

  return (payload, admits) => {
    const encoding = settings.encoding ?? (typeof payload === 'string' ? undefined : declaredEncoding(payload))
    const { name, children } = parseRoot(textOf(payload, encoding))
    if (settings.headers && name !== 'xmlApexEvent') {
      throw badEvent(`the root element is <${name}>, not <xmlApexEvent>; for plain XML, set "headers": false`)
    }
    const headers = Object.fromEntries(children.map((child) => [child.name, child.text.trim()]))
    const fields = new Map(
      settings.headers
        ? children.filter((child) => child.name === 'data').map(entryIn)
        : children.map((child) => [child.name, child]),
    )
    const valuesFor = (type: EventType): unknown[] => readFields(type, (field) => fields.get(field.name), valueIn)
    return [readEvent(headers, valuesFor, admits)]
  }
}

function entryIn({ children }: Element): [string, Element] {
  const [key, value] = ['key', 'value'].map((name) => children.find((child) => child.name === name))
  if (!key || !value) throw badEvent('a <data> element needs a <key> and a <value>')
  return [key.text.trim(), value]
}

function valueIn({ text, children: [child] }: Element, { type }: FieldType): unknown {
  if (child) throw badEvent(`it holds the element <${child.name}>, and may hold only text`)
  return valueFromText(type, text)
}

function parseRoot(text: string): Element {
  const parser = new SaxesParser()
  const document: Element = { name: '', children: [], text: '' }
  const open: Element[] = []
  const current = (): Element => open.at(-1) ?? document
  const addText = (characters: string): void => {
    current().text += characters
  }

  let values = 0
  const count = (): void => {
    if (++values > MAX_RECORD_VALUES) throw tooManyValues()
  }

  parser.on('attribute', count)
  parser.on('opentagstart', count)
  parser.on('error', ({ message }) => {
    const problem = message.replace(/^\d+:\d+: |\.$/g, '')
    throw badEvent(`the event is not XML: ${problem} at line ${parser.line}, column ${parser.column}`)
  })
  parser.on('doctype', () => {
    throw badEvent('an event may not have a DOCTYPE; write its entities out')
  })
  parser.on('opentag', ({ name }) => {
    if (open.length > MAX_PARSED_NESTING) throw tooDeep()
    const element: Element = { name: name.slice(name.indexOf(':') + 1), children: [], text: '' }
    current().children.push(element)
    open.push(element)
  })
  parser.on('closetag', () => open.pop())
  parser.on('text', addText)
  parser.on('cdata', addText)
  parser.write(text.trimStart()).close()
  return document.children[0] ?? document
}
