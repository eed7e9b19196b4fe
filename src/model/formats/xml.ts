// APEX's XML has the names and the shape of its JSON, so it is read into the same kind of document.

import { createRequire } from 'node:module'
import type * as Saxes from 'saxes'
import { fatal, type Position } from '../../errors/diagnostics.ts'
import { MAX_NESTING } from '../../ops/limits.ts'
import { DocumentNode, type Places } from '../../text/document.ts'
import { type Json, type JsonObject, setMember } from '../../text/json.ts'
import { createLocator } from '../../text/positions.ts'

interface Element {
  /** Without its namespace prefix. */
  readonly name: string
  readonly at: Position
  readonly children: Element[]
  text: string
}

const SYNTAX_HINT = 'close each element, and put text that holds "<" or "&" in <![CDATA[ … ]]>'

/** An element with children becomes an object, one without them a string, and a repeated one an array. */
export function parseXmlDocument(text: string, file: string): DocumentNode {
  const root = parseElements(text, file)
  const places: Places = new WeakMap()
  return new DocumentNode(toJson(root, places), root.at, 'the file', places)
}

function parseElements(text: string, file: string): Element {
  // Loaded on first use, since few models are still XML.
  const { SaxesParser }: typeof Saxes = createRequire(import.meta.url)('saxes')
  const parser = new SaxesParser()
  const locate = createLocator(text, file)
  // XML allows nothing before its declaration, but APEX does.
  const xml = text.trimStart()
  const here = (): number => text.length - xml.length + Math.max(0, parser.position - 1)
  const root: Element = { name: '', at: locate(0), children: [], text: '' }
  const open: Element[] = []
  const current = (): Element => open.at(-1) ?? root
  const addText = (characters: string): void => {
    current().text += characters
  }

  parser.on('error', ({ message }) => {
    throw fatal('xml-syntax', message.replace(/^\d+:\d+: |\.$/g, ''), locate(here()), SYNTAX_HINT)
  })
  parser.on('doctype', () => {
    const at = locate(text.lastIndexOf('<!DOCTYPE', here()))
    throw fatal('xml-doctype', 'a model may not have a DOCTYPE', at, 'remove it, and write its entities out')
  })
  parser.on('opentagstart', ({ name }) => {
    const at = locate(text.lastIndexOf('<', here()))
    if (open.length === MAX_NESTING) {
      throw fatal('xml-syntax', `nested more than ${MAX_NESTING} levels deep`, at, SYNTAX_HINT)
    }
    const element: Element = { name: name.slice(name.indexOf(':') + 1), at, children: [], text: '' }
    current().children.push(element)
    open.push(element)
  })
  parser.on('closetag', () => open.pop())
  parser.on('text', addText)
  parser.on('cdata', addText)
  parser.write(xml).close()
  return root
}

function toJson({ name, children, text }: Element, places: Places): Json {
  // White space is only layout, except at the start of logic, where it counts towards line numbers.
  if (children.length === 0) return name === 'logic' ? text.trimEnd() : text.trim()

  const groups = new Map<string, [Element, ...Element[]]>()
  for (const child of children) {
    const group = groups.get(child.name)
    if (group) group.push(child)
    else groups.set(child.name, [child])
  }
  const object: JsonObject = {}
  for (const [member, group] of groups) {
    setMember(object, member, group.length === 1 ? toJson(group[0], places) : toArray(group, places))
  }
  places.set(object, new Map([...groups].map(([member, [first]]) => [member, first.at])))
  return object
}

function toArray(elements: readonly Element[], places: Places): Json[] {
  const array = elements.map((element) => toJson(element, places))
  places.set(array, new Map(elements.map(({ at }, index) => [index, at])))
  return array
}
