import { isJsonObject, type Json, parseJson } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'

export const MASKED = '***'

export interface Mask {
  hides(name: string): boolean
  /** Replaces the value of each member that has a masked name, at any depth. */
  json(text: string): string
  /** A stored item spells its members' names in several ways, so one that holds a masked name is hidden whole. */
  item(text: string): string
}

export function createMask(names: readonly string[]): Mask {
  const quoted = names.map((name) => JSON.stringify(name))
  const mentions = (text: string): boolean => quoted.some((name) => text.includes(name))
  const hides = (name: string): boolean => names.includes(name)

  function masked(value: Json): Json {
    if (Array.isArray(value)) return value.map(masked)
    if (!isJsonObject(value)) return value
    return Object.fromEntries(
      Object.entries(value).map(([name, member]) => [name, hides(name) ? MASKED : masked(member)]),
    )
  }
  return {
    hides,
    json: (text) => (mentions(text) ? writeJson(masked(parseJson(text))) : text),
    item: (text) => (mentions(text) ? `"${MASKED}"` : text),
  }
}
