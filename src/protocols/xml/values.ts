// A value as an element's text: itself if its JSON is a string, and otherwise that JSON. Null is no text.
// On input, an element with attributes or elements is also an object, and one that is repeated is a list.
import { messageOf, type PdpaError } from '../../errors/errors.ts'
import { mayHoldUnfitNumber } from '../../text/decimals.ts'
import { type Json, parseIfJson, parseJson, parseLenientJson } from '../../text/json.ts'
import type { ValueType } from '../../values/value-type.ts'
import { checkNumbers } from '../exact-numbers.ts'
import { badEvent } from '../headers.ts'
import { checkShape } from '../json/shape.ts'
import { type Element, type Group, membersOf } from './parse.ts'

/** The member for the text of an element that has attributes. */
const TEXT = '#text'

const isString = ({ className, schema }: ValueType): boolean => (className ?? schema.definition) === 'java.lang.String'

export function valueToText(type: ValueType, value: unknown): string {
  if (value === null) return ''
  if (isString(type)) return String(value)
  const json = type.toJson(value)
  return json.startsWith('"') ? JSON.parse(json) : json
}

export function valueFromElements(type: ValueType, group: Group, exact: boolean): unknown {
  const [element] = group
  const [child] = element.children
  if (group.length === 1 && element.isNil) return null
  if (group.length === 1 && !child) return valueFromText(type, element.text, exact)
  const json = jsonOf(group)
  try {
    return firstOf(() => type.fromJson(json), ...(group.length === 1 ? [() => type.fromJson([json])] : []))
  } catch (error) {
    const inside = child?.isAttribute ? `has the attribute "${child.name}"` : `holds the element <${child?.name}>`
    const [form, remedy] = group.length > 1 ? ['is repeated', 'an array'] : [inside, 'an object']
    throw badEvent(`it ${form}, so its type must take ${remedy}: ${messageOf(error)}`)
  }
}

export function strayText({ name, text }: Element): PdpaError {
  return badEvent(`<${name}> has the text ${JSON.stringify(text.trim().slice(0, 40))} where only elements can be read`)
}

function jsonOf(group: Group): Json {
  const items = group.map((element): Json => {
    const { children, text, isNil } = element
    if (isNil || children.length === 0) return isNil ? null : text
    const members = Array.from(membersOf(element), ([name, inner]) => [name, jsonOf(inner)])
    if (text.trim() === '') return Object.fromEntries(members)
    // An object would lose the order of the text and the elements.
    if (children.some(({ isAttribute }) => !isAttribute)) throw strayText(element)
    return Object.fromEntries([...members, [TEXT, text]])
  })
  return items.length === 1 ? (items[0] as Json) : items
}

function valueFromText(type: ValueType, text: string, exact: boolean): unknown {
  if (isString(type)) return type.fromJson(text)
  const trimmed = text.trim()
  if (trimmed === '') return null
  const asText = (): unknown => type.fromJson(trimmed)
  const asJson = (): unknown => type.fromJson(parseJson(checkShape(trimmed)))
  const looksLikeJson = /^[{[]/.test(trimmed)
  // A list of one looks like its item.
  const value = looksLikeJson ? firstOf(asJson, asText) : firstOf(asText, asJson, () => type.fromJson([text]))
  // Blanks around a number are layout, but those around text are part of it, if its type takes them.
  if (typeof value === 'string') return value === trimmed ? firstOf(() => type.fromJson(text), asText) : value
  if (exact) checkWrittenNumbers(trimmed)
  return value
}

function checkWrittenNumbers(text: string): void {
  const json = mayHoldUnfitNumber(text) ? parseIfJson(text) : undefined
  if (json !== undefined) checkNumbers(json, parseLenientJson(text, { numbersAsText: true }))
}

/** If all fail, the likely reading has the best explanation. */
function firstOf(...readings: readonly (() => unknown)[]): unknown {
  const errors: unknown[] = []
  for (const read of readings) {
    try {
      return read()
    } catch (error) {
      errors.push(error)
    }
  }
  throw errors[0]
}
