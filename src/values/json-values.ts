// Writes values that have no schema to guide them as JSON.

import { types } from 'node:util'
import { PdpaError } from '../errors/errors.ts'
import { MAX_NESTING } from '../ops/limits.ts'
import type { Json } from '../text/json.ts'
import { describeValue } from './describe.ts'
import { Instance, NUMBER_TEXT } from './instance.ts'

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

export interface JsonStyle {
  /** Gson leaves out the members of an object that are null. */
  readonly omitNulls?: boolean
  readonly indent?: string
  /** Gson writes a whole Double as 5.0, and a large one as 5.0E9. */
  readonly javaDoubles?: boolean
}

/** How APEX's schema helpers write a value as text. */
export const HELPER_STYLE: JsonStyle = { indent: '  ', javaDoubles: true }

/** Unlike `JSON.stringify`, keeps longs exact and refuses what JSON cannot hold. */
export function writeJson(value: unknown, style: JsonStyle = {}, depth = 0): string {
  if (value === null || value === undefined) return 'null'
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value === 'boolean' || typeof value === 'bigint') return String(value)
  if (Number.isFinite(value)) return String(value)
  const digits = value instanceof Instance ? value[NUMBER_TEXT](style.javaDoubles) : undefined
  if (digits !== undefined && /\d/.test(digits)) return digits
  if (typeof value === 'number' || digits !== undefined)
    throw new PdpaError('bad-value', `${value} cannot be written as JSON`)
  if (typeof value !== 'object') throw new PdpaError('bad-value', `${describeValue(value)} cannot be written as JSON`)
  checkDepth(depth)
  if ('toJSON' in value && typeof value.toJSON === 'function') return writeJson(value.toJSON(), style, depth)

  const write = (item: unknown): string => writeJson(item, style, depth + 1)
  if (Array.isArray(value)) return `[${joinItems(Array.from(value, write), style, depth)}]`
  const entries = Object.entries(value)
  // What a Set or a Map holds is not among its members, and would be lost.
  if (entries.length === 0 && types.isSet(value)) return writeJson([...value], style, depth)
  if (entries.length === 0 && types.isMap(value)) return writeJson(objectOf(value), style, depth)
  const members = entries
    .filter(
      ([, member]) => member !== undefined && typeof member !== 'function' && !(style.omitNulls && member === null),
    )
    .map(([name, member]) => `${JSON.stringify(name)}:${style.indent ? ' ' : ''}${write(member)}`)
  return `{${joinItems(members, style, depth)}}`
}

function objectOf(map: ReadonlyMap<unknown, unknown>): object {
  const object = Object.fromEntries(map)
  if (Object.keys(object).length === map.size && [...map.keys()].every((key) => Object(key) !== key)) return object
  throw new PdpaError('bad-value', 'a Map can be written as JSON only if each key has a text of its own')
}

function joinItems(items: readonly string[], { indent }: JsonStyle, depth: number): string {
  if (!indent || items.length === 0) return items.join(',')
  const margin = `\n${indent.repeat(depth)}`
  return `${margin}${indent}${items.join(`,${margin}${indent}`)}${margin}`
}
