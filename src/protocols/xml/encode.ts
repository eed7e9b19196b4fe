import { hexCodeOf } from '../../text/characters.ts'
import type { EventType } from '../../values/events.ts'
import { badField } from '../events.ts'
import { badEvent, headersOf } from '../headers.ts'
import type { Encoder, ProtocolSettings } from '../protocol.ts'
import { toXmlName } from './names.ts'
import { valueToText } from './values.ts'

const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>'
const NAMESPACE = 'http://www.onap.org/policy/apex-pdp/apexevent'
const HEADERS = ['name', 'version', 'nameSpace', 'source', 'target'] as const

// A parser turns a bare carriage return into a line feed.
const ESCAPES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\r': '&#13;' }
const FORBIDDEN = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u

export function createXmlEncoder({ headers }: ProtocolSettings): Encoder {
  return ({ type, values }) => {
    const lines = type.fields.flatMap((field, index) => {
      if (values[index] === undefined) return []
      try {
        const text = valueToText(field.type, values[index])
        if (!headers) return [element(field.name, text)]
        return ['<data>', ...indented([element('key', field.name), element('value', text)]), '</data>']
      } catch (error) {
        throw badField(type, field.name, error)
      }
    })
    return [DECLARATION, ...(headers ? apexEvent(type, lines) : plainEvent(type, lines))].join('\n')
  }
}

function apexEvent(type: EventType, data: readonly string[]): string[] {
  const values = headersOf(type)
  const head = HEADERS.map((header) => element(header, values[header]))
  return [`<xmlApexEvent xmlns="${NAMESPACE}">`, ...indented([...head, ...data]), '</xmlApexEvent>']
}

function plainEvent({ name }: EventType, fields: readonly string[]): string[] {
  return [`<${toXmlName(name)}>`, ...indented(fields), `</${toXmlName(name)}>`]
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `    ${line}`)

const element = (name: string, text: string): string => `<${toXmlName(name)}>${escaped(text)}</${toXmlName(name)}>`

function escaped(text: string): string {
  const forbidden = FORBIDDEN.exec(text)?.[0]
  if (forbidden === undefined) return text.replace(/[&<>\r]/g, (character) => ESCAPES[character] ?? character)
  throw badEvent(`XML cannot hold the character U+${hexCodeOf(forbidden)}`)
}
