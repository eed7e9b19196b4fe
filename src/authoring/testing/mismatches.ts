import type { Position } from '../../errors/diagnostics.ts'
import type { JsonObject } from '../../text/json.ts'
import { type Difference, differences, show } from '../differences.ts'
import type { Expected } from './cases.ts'

export interface Mismatch {
  readonly at: Position
  readonly message: string
}

export function mismatch(at: Position, { where, left, right }: Difference): Mismatch {
  const looksAlike = typeof right === 'string' && typeof left !== 'string' && show(left) === right
  const hint = looksAlike ? '; put text in quotes' : ''
  return { at, message: `${where}: expected ${show(left)}, got ${show(right)}${hint}` }
}

/** Members that the case does not list may be anything. */
export function checkListed(where: string, { value, at }: Expected<JsonObject>, actual: JsonObject): Mismatch[] {
  const listed = Object.entries(actual).filter(([name]) => Object.hasOwn(value, name))
  return differences(where, value, Object.fromEntries(listed)).map((difference) => mismatch(at, difference))
}
