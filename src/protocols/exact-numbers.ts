// APEX rounds a number to the nearest double. A plain policy has the event refused, since nobody would see the change.
import { DECIMAL, fitsDouble, whyUnfit } from '../text/decimals.ts'
import type { Json } from '../text/json.ts'
import { BadValue, within } from '../values/bad-value.ts'
import type { EventTypes, FieldType } from '../values/events.ts'
import { checkDepth } from '../values/json-values.ts'

/** A string keeps a number as it was written. */
export function needsExactNumbers({ isPlain }: EventTypes, { type }: FieldType): boolean {
  return isPlain && !type.readsNumbersAsText
}

/** `written` is the same value, with each number as the text that it was written in. */
export function checkNumbers(json: Json | undefined, written: unknown, depth = 0): void {
  if (typeof json === 'number' || typeof json === 'bigint') checkNumber(json, String(written))
  if (typeof json !== 'object' || json === null) return
  checkDepth(depth)
  for (const [name, member] of Object.entries(json)) {
    try {
      checkNumbers(member, Reflect.get(Object(written), name), depth + 1)
    } catch (error) {
      throw within(Array.isArray(json) ? Number(name) : name, error)
    }
  }
}

function checkNumber(value: number | bigint, text: string): void {
  const digits = text.replaceAll('_', '')
  // YAML 1.1 reads 010 in base 8, and 12:30 in base 60.
  if (/^[+-]?0\d|:/.test(digits) && Number(digits) !== Number(value))
    throw new BadValue(`YAML reads ${text} as ${value}; put it in quotes, or write it in decimal`)
  if (typeof value === 'number' && DECIMAL.test(digits) && !fitsDouble(digits)) throw new BadValue(whyUnfit(digits))
}
