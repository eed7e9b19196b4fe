import { SaxesParser } from 'saxes'
import { MAX_PARSED_NESTING, MAX_RECORD_VALUES } from '../../ops/limits.ts'
import { tooDeep, tooManyValues } from '../events.ts'
import { badEvent } from '../headers.ts'
import { fromXmlName } from './names.ts'

/** An element, or an attribute, which is read as an element that holds only text. */
export interface Element {
  readonly name: string
  readonly children: Element[]
  text: string
  readonly isAttribute?: boolean
  readonly isNil?: boolean
  readonly xsiType?: string | undefined
}

/** These speak of the document, and are no part of its data. */
const ABOUT_THE_XML = /^(?:xmlns$|xmlns:|xml:space$)/
const SCHEMA_INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance'

export function parseRoot(text: string): Element {
  const parser = new SaxesParser()
  const document: Element = { name: '', children: [], text: '' }
  const open: Element[] = []
  const current = (): Element => open.at(-1) ?? document
  const addText = (characters: string): void => {
    current().text += characters
  }

  // .NET calls this namespace "i".
  const instancePrefixes = new Set(['xsi:'])
  const isOfInstance = (name: string): boolean => instancePrefixes.has(name.slice(0, name.indexOf(':') + 1))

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
  parser.on('opentag', ({ name, attributes }) => {
    if (open.length > MAX_PARSED_NESTING) throw tooDeep()
    const entries = Object.entries(attributes)
    for (const [name, uri] of entries)
      if (uri === SCHEMA_INSTANCE && name.startsWith('xmlns:')) instancePrefixes.add(`${fromXmlName(name)}:`)
    const children = entries
      .filter(([name]) => !ABOUT_THE_XML.test(name) && !isOfInstance(name))
      .map(([name, text]): Element => ({ name: fromXmlName(name), children: [], text, isAttribute: true }))
    const ofInstance = (local: string): string | undefined =>
      entries.find(([name]) => isOfInstance(name) && fromXmlName(name) === local)?.[1]
    const isNil = ['true', '1'].includes(ofInstance('nil') ?? '')
    const element: Element = { name: fromXmlName(name), children, text: '', isNil, xsiType: ofInstance('type') }
    current().children.push(element)
    open.push(element)
  })
  parser.on('closetag', () => {
    const { children, xsiType } = open.pop() as Element
    // A subtype is part of what an object says. Of text, the field's own type decides.
    if (xsiType && children.length > 0)
      children.unshift({ name: 'xsi:type', children: [], text: xsiType, isAttribute: true })
  })
  parser.on('text', addText)
  parser.on('cdata', addText)
  parser.write(text.trimStart()).close()
  return document.children[0] ?? document
}

export type Group = [Element, ...Element[]]

export function groupByName(entries: readonly (readonly [string, Element])[]): Map<string, Group> {
  const groups = new Map<string, Group>()
  for (const [name, element] of entries) if (!groups.get(name)?.push(element)) groups.set(name, [element])
  return groups
}

export const membersOf = ({ children }: Element): Map<string, Group> =>
  groupByName(children.map((child) => [child.name, child]))
