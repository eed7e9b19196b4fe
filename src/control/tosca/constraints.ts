import { isDeepStrictEqual } from 'node:util'
import { isJsonObject, type Json } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { compilePattern, matching } from '../patterns.ts'
import type { Primitive } from './primitives.ts'

export interface Constraint {
  /** Completes "must". */
  readonly demand: string
  /** Takes a value as its primitive has read it. */
  holds(value: Json): boolean
}

/** Returns undefined if the operand does not suit the operator or the type. */
type Operator = (operand: Json, read: Primitive['read']) => Constraint | undefined

const MAX_SHOWN = 10

function comparison(words: string, test: (value: Json, bound: Json) => boolean): Operator {
  return (operand, read) => {
    const bound = read(operand)
    if (bound === undefined) return undefined
    return { demand: `be ${words} ${writeJson(operand)}`, holds: (value) => test(value, bound) }
  }
}

function length(words: string, test: (length: number, bound: number) => boolean): Operator {
  const lengthOf = (value: Json): number => (typeof value === 'string' ? [...value] : Object.keys(Object(value))).length
  return (operand) =>
    /^\d+$/.test(String(operand))
      ? { demand: `have a length of ${words}${operand}`, holds: (value) => test(lengthOf(value), Number(operand)) }
      : undefined
}

/** Both are numbers or both are text, having been read by one primitive. */
const less = (a: Json, b: Json): boolean => (a as number) < (b as number)

const inRange: Operator = (operand, read) => {
  if (!Array.isArray(operand) || operand.length !== 2) return undefined
  // The bounds of a value of the type "range" are plain numbers.
  const bound = (given: Json) => (given === 'UNBOUNDED' ? Infinity : (read(given) ?? (read([given, given]) && given)))
  const [low, high] = operand.map(bound)
  if (low === undefined || high === undefined) return undefined
  const inside = (value: Json): boolean => !less(value, low) && !less(high, value === 'UNBOUNDED' ? Infinity : value)
  return { demand: `be from ${operand[0]} to ${operand[1]}`, holds: (value) => [value].flat().every(inside) }
}

const validValues: Operator = (operand, read) => {
  if (!Array.isArray(operand)) return undefined
  const allowed = operand.map((choice) => read(choice) ?? choice)
  const isAllowed = (value: Json): boolean => allowed.some((choice) => isDeepStrictEqual(choice, value))
  const shown = operand
    .slice(0, MAX_SHOWN)
    .map((choice) => writeJson(choice))
    .join(', ')
  return {
    demand: `be one of ${shown}${operand.length > MAX_SHOWN ? ` and ${operand.length - MAX_SHOWN} more` : ''}`,
    // ONAP's types put the choices for a list's entries on the list.
    holds: (value) => isAllowed(value) || (Array.isArray(value) && value.every(isAllowed)),
  }
}

const pattern: Operator = (operand) => {
  const compiled = typeof operand === 'string' ? compilePattern(operand, 'whole') : undefined
  return compiled && { demand: `match ${operand}`, holds: (value) => matching(compiled, [String(value)]).length > 0 }
}

export const OPERATORS: ReadonlyMap<string, Operator> = new Map(
  Object.entries({
    equal: comparison('equal to', isDeepStrictEqual),
    greater_than: comparison('greater than', (value, bound) => less(bound, value)),
    greater_or_equal: comparison('at least', (value, bound) => !less(value, bound)),
    less_than: comparison('less than', less),
    less_or_equal: comparison('at most', (value, bound) => !less(bound, value)),
    in_range: inRange,
    valid_values: validValues,
    length: length('', (actual, bound) => actual === bound),
    min_length: length('at least ', (actual, bound) => actual >= bound),
    max_length: length('at most ', (actual, bound) => actual <= bound),
    pattern,
  }),
)

/** The operators and operands of a definition's `constraints`. */
export function clausesOf(constraints: Json | undefined): [string, Json][] {
  const clauses = [constraints].flat().flatMap((clause) => (isJsonObject(clause) ? Object.entries(clause) : []))
  return clauses.filter(([, operand]) => operand !== null)
}
