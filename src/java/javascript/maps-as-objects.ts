// An object that a script has put into an album or a field comes back as a map, and must still work as an object.
import type { Sandbox } from '../../logic/sandbox.ts'
import { objectInOrder } from '../../text/member-order.ts'
import { JavaList } from '../collections/collections.ts'
import { entriesOf, JavaMap } from '../collections/maps.ts'
import { javaText } from '../values/java-object.ts'
import { unboxed } from '../values/numbers.ts'

/** `instanceof` is slow on maps, and the script's own objects, which have no class name, are the usual case. */
const isMap = (value: unknown): value is JavaMap => Object(value).className !== undefined && value instanceof JavaMap

function withMembers(value: unknown): unknown {
  if (isMap(value)) return objectInOrder(entriesOf(value).map(([key, member]) => [javaText(key), unboxed(member)]))
  return value instanceof JavaList ? value.toArray() : value
}

export function listMapsAsObjects({ Object: type }: Sandbox): void {
  for (const name of ['keys', 'values', 'entries'] as const) {
    const native: (value: object) => unknown = type[name]
    Reflect.set(type, name, (value: unknown) => native(withMembers(value) as object))
  }
  const { assign } = type
  type.assign = (target: object, ...sources: unknown[]) => assign(target, ...sources.map(withMembers))
}

/** Sees the object of `delete object.name`, `name in object` and `object.hasOwnProperty(name)`. */
export function asObject(value: unknown): unknown {
  if (!isMap(value)) return value
  const has = (_: object, name: string | symbol): boolean => value.containsKey(name)
  const hasOwn = (name: unknown): boolean => value.containsKey(javaText(unboxed(name)))
  const map = value
  function deleteProperty(_: object, name: string | symbol): boolean {
    map.remove(name)
    return true
  }
  return new Proxy({ hasOwnProperty: hasOwn }, { has, deleteProperty })
}
