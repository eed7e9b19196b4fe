// `JSON.stringify` has no way to write a number that a double cannot hold, so such a long goes through it as
// marked text, and loses its mark and its quotes afterwards.
import { randomUUID } from 'node:crypto'
import { JavaNumber } from '../values/numbers.ts'

type Replacer = (this: unknown, key: string, value: unknown) => unknown

const MARK = randomUUID()
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, 'g')
/** How a big long comes out unaided. */
const QUOTED_DIGITS = /"-?\d{16,19}"/

export const isBigLong = (value: unknown): value is JavaNumber =>
  value instanceof JavaNumber && typeof value.value === 'bigint'

function marking(replacer: Replacer | undefined): Replacer {
  return function (key, converted) {
    const original: unknown = Object(this)[key]
    const given = isBigLong(original) ? original : converted
    const value = replacer ? replacer.call(this, key, given) : given
    return isBigLong(value) ? `${MARK}${value}` : value
  }
}

export function withExactLongs(native: JSON['stringify']): JSON['stringify'] {
  return function stringify(
    value: unknown,
    replacer?: Replacer | (string | number)[] | null,
    indent?: string | number,
  ) {
    if (typeof replacer === 'function') return native(value, marking(replacer), indent)?.replace(MARKED, '$1')
    // A replacer makes it several times slower, so the usual case goes without.
    const text = native(value, replacer, indent)
    if (!QUOTED_DIGITS.test(text)) return text
    return native(JSON.parse(native(value, marking(undefined))), replacer, indent).replace(MARKED, '$1')
  }
}
