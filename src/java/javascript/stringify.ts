// `JSON.stringify` has no way to write a number that a double cannot hold, so such a long goes through it as
// marked text, and loses its mark and its quotes afterwards.

import { randomUUID } from 'node:crypto'
import type { Generation } from '../../logic/logic.ts'
import { MAX_NESTING } from '../../ops/limits.ts'
import { JavaCollection } from '../collections/collections.ts'
import { JavaMap } from '../collections/maps.ts'
import { pluginPrototype } from '../plugins/classes.ts'
import { JavaObject } from '../values/java-object.ts'
import { JavaNumber, unboxed } from '../values/numbers.ts'

type Replacer = (this: unknown, key: string, value: unknown) => unknown

const MARK = randomUUID()
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, 'g')

export const isBigLong = (value: unknown): value is JavaNumber =>
  value instanceof JavaNumber && typeof value.value === 'bigint'

/** Rhino writes a Java object as its text, unless it is a number, a map or a collection. A plugin's class has its own way. */
function isWrittenAsText(value: unknown): boolean {
  if (!(value instanceof JavaObject) || pluginPrototype(value.className)) return false
  return !(value instanceof JavaNumber || value instanceof JavaMap || value instanceof JavaCollection)
}

/** Also true of what is too deep to look through. */
function mayHoldJava(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null) return false
  if (value instanceof JavaObject) return !(value instanceof JavaNumber) || isBigLong(value)
  return depth > MAX_NESTING || Object.values(value).some((member) => mayHoldJava(member, depth + 1))
}

export function withJavaValues(native: JSON['stringify'], generation: Generation): JSON['stringify'] {
  const marking = (replacer?: Replacer): Replacer =>
    function (key, converted) {
      const original: unknown = Object(this)[key]
      const asText = generation === 'rhino' && isWrittenAsText(original)
      const given = isBigLong(original) ? original : asText ? String(original) : converted
      const value = replacer ? replacer.call(this, key, given) : given
      return isBigLong(value) ? `${MARK}${value}` : value
    }

  return function stringify(value: unknown, replacer?: Replacer | (string | number)[] | null, space?: string | number) {
    // A replacer makes it several times slower, so the usual case goes without.
    if (!mayHoldJava(value) && typeof replacer !== 'function') return native(value, replacer, unboxed(space) as number)
    const text = Array.isArray(replacer)
      ? native(JSON.parse(native(value, marking())), replacer, unboxed(space) as number)
      : native(value, marking(replacer ?? undefined), unboxed(space) as number)
    return text?.replace(MARKED, '$1')
  }
}
