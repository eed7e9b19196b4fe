// To APEX, the last of two members with one name replaces the first. A plain policy has the event refused.
import { isDeepStrictEqual } from 'node:util'
import type { Json, OnRepeat } from '../text/json.ts'
import { BadValue, within } from '../values/bad-value.ts'
import { checkDepth } from '../values/json-values.ts'

const [QUOTE, BACKSLASH, SPACE] = [0x22, 0x5c, 0x20]

const repeats = new WeakMap<object, Set<string>>()

/** Loggers often write a member twice with the same value, which loses nothing. */
export const noteRepeat: OnRepeat = (object, name, value) => {
  if (!isDeepStrictEqual(object[name], value)) repeats.set(object, (repeats.get(object) ?? new Set()).add(name))
}

/** Throws for what `noteRepeat` was told of this member, or of any within it. */
export function checkRepeats(parent: object, name: string, depth = 0): void {
  if (repeats.get(parent)?.has(name)) throw new BadValue('it is given twice, with different values')
  const value: unknown = Object.hasOwn(parent, name) ? Reflect.get(parent, name) : undefined
  if (typeof value !== 'object' || value === null) return
  checkDepth(depth)
  for (const inner of Object.keys(value)) {
    try {
      checkRepeats(value, inner, depth + 1)
    } catch (error) {
      throw within(Array.isArray(value) ? Number(inner) : inner, error)
    }
  }
}

/** A quick look, since the engine's parser does not tell: what it made of the text should have a member for each label. */
export function mayRepeatMembers(text: string, json: Json): boolean {
  let unmatched = 0
  for (let colon = text.indexOf(':'); colon >= 0; colon = text.indexOf(':', colon + 1)) {
    let end = colon - 1
    while (text.charCodeAt(end) <= SPACE) end--
    const isEscaped = text.charCodeAt(end - 1) === BACKSLASH && text.charCodeAt(end - 2) !== BACKSLASH
    if (text.charCodeAt(end) === QUOTE && !isEscaped) unmatched++
  }
  const pending = [json]
  for (let value = pending.pop(); value !== undefined; value = pending.pop()) {
    if (typeof value !== 'object' || value === null) continue
    const members = Array.isArray(value) ? value : Object.values(value)
    if (members !== value) unmatched -= members.length
    for (const member of members) if (typeof member === 'object') pending.push(member)
  }
  return unmatched !== 0
}
