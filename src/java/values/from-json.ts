import type { Json } from '../../text/json.ts'
import { checkDepth } from '../../values/json-values.ts'
import { JavaList } from '../collections/collections.ts'
import { LinkedHashMap } from '../collections/maps.ts'
import { double, exactNumber } from './numbers.ts'

/** JSON as a script's own objects and arrays. */
export function toPlainValue(json: Json, depth = 0): unknown {
  if (typeof json === 'bigint') return exactNumber(json)
  if (typeof json !== 'object' || json === null) return json
  checkDepth(depth)
  if (Array.isArray(json)) return json.map((item) => toPlainValue(item, depth + 1))
  return Object.fromEntries(Object.entries(json).map(([name, member]) => [name, toPlainValue(member, depth + 1)]))
}

/** JSON as Java maps, lists and Doubles, which is how Gson reads it. */
export function toJavaValue(json: Json, depth = 0): unknown {
  if (typeof json === 'number') return double(json)
  if (typeof json !== 'object' || json === null) return toPlainValue(json)
  checkDepth(depth)
  if (Array.isArray(json)) return new JavaList(json.map((item) => toJavaValue(item, depth + 1)))
  return new LinkedHashMap(Object.entries(json).map(([name, member]) => [name, toJavaValue(member, depth + 1)]))
}
