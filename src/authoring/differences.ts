// Where two values differ, down to the member.
import { isJsonObject, type Json } from '../text/json.ts'
import { writeJson } from '../values/json-values.ts'

export interface Difference {
  /** Such as `Decision.ports[0].speed`. */
  readonly where: string
  /** Undefined where there is no such member. */
  readonly left: Json | undefined
  readonly right: Json | undefined
}

const MAX_SHOWN = 300

export const memberPath = (where: string, name: string): string =>
  /^[A-Za-z_][\w-]*$/.test(name) ? `${where}.${name}` : `${where}[${JSON.stringify(name)}]`

export function differences(where: string, left: Json | undefined, right: Json | undefined): Difference[] {
  if (Array.isArray(left) && Array.isArray(right) && left.length === right.length) {
    return left.flatMap((item, index) => differences(`${where}[${index}]`, item, right[index]))
  }
  if (isJsonObject(left) && isJsonObject(right)) {
    const [lefts, rights] = [new Map(Object.entries(left)), new Map(Object.entries(right))]
    const names = new Set([...lefts.keys(), ...rights.keys()])
    return [...names].flatMap((name) => differences(memberPath(where, name), lefts.get(name), rights.get(name)))
  }
  const isSame = left === right || (isNumeric(left) && isNumeric(right) && sameNumber(left, right))
  return isSame ? [] : [{ where, left, right }]
}

const isNumeric = (value: unknown): value is number | bigint => typeof value === 'number' || typeof value === 'bigint'

/** A large whole number is a bigint or a number, depending on how it was spelt. */
const sameNumber = (a: number | bigint, b: number | bigint): boolean => a <= b && a >= b

export function show(value: Json | undefined): string {
  if (value === undefined) return 'nothing'
  const text = typeof value === 'number' ? String(value) : writeJson(value)
  return text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}…` : text
}
