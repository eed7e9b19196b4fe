// Moves between JSON and values that have no schema to guide them.

import { PdpaError } from '../errors/errors.ts'
import { JavaList } from '../java/collections/collections.ts'
import { LinkedHashMap } from '../java/collections/maps.ts'
import { describeValue } from '../java/values/java-object.ts'
import { exactNumber, JavaNumber } from '../java/values/numbers.ts'
import { MAX_NESTING } from '../ops/limits.ts'
import type { Json } from '../text/json.ts'

/** For a list, map or record that lies within `depth` others. */
export function checkDepth(depth: number): void {
  if (depth < MAX_NESTING) return
  throw new PdpaError('bad-value', `the value holds itself, or is nested more than ${MAX_NESTING} levels deep`)
}

export function checkNesting(json: Json, depth = 0): Json {
  if (typeof json !== 'object' || json === null) return json
  checkDepth(depth)
  for (const member of Object.values(json)) checkNesting(member, depth + 1)
  return json
}

/** JSON as a script's own objects and arrays. */
export function toPlainValue(json: Json, depth = 0): unknown {
  if (typeof json === 'bigint') return exactNumber(json)
  if (typeof json !== 'object' || json === null) return json
  checkDepth(depth)
  if (Array.isArray(json)) return json.map((item) => toPlainValue(item, depth + 1))
  return Object.fromEntries(Object.entries(json).map(([name, member]) => [name, toPlainValue(member, depth + 1)]))
}

/** JSON as Java maps and lists, which is how Gson reads it. */
export function toJavaValue(json: Json, depth = 0): unknown {
  if (typeof json !== 'object' || json === null) return toPlainValue(json)
  checkDepth(depth)
  if (Array.isArray(json)) return new JavaList(json.map((item) => toJavaValue(item, depth + 1)))
  return new LinkedHashMap(Object.entries(json).map(([name, member]) => [name, toJavaValue(member, depth + 1)]))
}

export interface JsonStyle {
  /** Gson leaves out the members of an object that are null. */
  readonly omitNulls?: boolean
  readonly indent?: string
}

/** Unlike `JSON.stringify`, keeps longs exact and refuses what JSON cannot hold. */
export function writeJson(value: unknown, style: JsonStyle = {}, depth = 0): string {
  if (value === null || value === undefined) return 'null'
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value === 'boolean' || typeof value === 'bigint') return String(value)
  if (typeof value === 'number' || value instanceof JavaNumber) {
    if (Number.isFinite(Number(value))) return String(value)
    throw new PdpaError('bad-value', `${value} cannot be written as JSON`)
  }
  if (typeof value !== 'object') throw new PdpaError('bad-value', `${describeValue(value)} cannot be written as JSON`)
  checkDepth(depth)
  if ('toJSON' in value && typeof value.toJSON === 'function') return writeJson(value.toJSON(), style, depth)

  const write = (item: unknown): string => writeJson(item, style, depth + 1)
  if (Array.isArray(value)) return `[${joinItems(Array.from(value, write), style, depth)}]`
  const members = Object.entries(value)
    .filter(
      ([, member]) => member !== undefined && typeof member !== 'function' && !(style.omitNulls && member === null),
    )
    .map(([name, member]) => `${JSON.stringify(name)}:${style.indent ? ' ' : ''}${write(member)}`)
  return `{${joinItems(members, style, depth)}}`
}

function joinItems(items: readonly string[], { indent }: JsonStyle, depth: number): string {
  if (!indent || items.length === 0) return items.join(',')
  const margin = `\n${indent.repeat(depth)}`
  return `${margin}${indent}${items.join(`,${margin}${indent}`)}${margin}`
}
