// A JavaScript object lists names such as "20" and "3" first, in the order of their numbers. JSON has its own order.

import { parseLenientJson } from './json.ts'
export const looksLikeIndex = (name: string): boolean => /^\d+$/.test(name)

/** The same object, listing these names in this order, and later ones as they are added. */
export function keepingOrder<T extends object>(object: T, names: Iterable<string>): T {
  const order = new Set<string | symbol>(names)
  return new Proxy(object, {
    ownKeys: () => [...order],
    defineProperty(target, name, descriptor) {
      const isDefined = Reflect.defineProperty(target, name, descriptor)
      if (isDefined) order.add(name)
      return isDefined
    },
    deleteProperty(target, name) {
      const isDeleted = Reflect.deleteProperty(target, name)
      if (isDeleted) order.delete(name)
      return isDeleted
    },
  })
}

/** As `Object.fromEntries`, but the members keep their order whatever their names. */
export function objectInOrder<T>(members: readonly (readonly [string, T])[]): Record<string, T> {
  const object = Object.fromEntries(members)
  const names = members.map(([name]) => name)
  return names.some(looksLikeIndex) ? keepingOrder(object, names) : object
}

const INDEX_NAME = /"\d+"\s*:/

/** Takes what was parsed from this JSON, and gives its objects the order that they have there. */
export function withOrderOf<T>(text: string, parsed: T): T {
  if (!INDEX_NAME.test(text)) return parsed
  const orders = new Map<unknown, string[]>()
  const twin = parseLenientJson(text, {
    onMember(parent, name) {
      if (typeof name === 'string') (orders.get(parent) ?? orders.set(parent, []).get(parent))?.push(name)
    },
  })
  function ordered(value: unknown, twin: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value
    for (const [name, member] of Object.entries(value)) Reflect.set(value, name, ordered(member, Object(twin)[name]))
    const names = orders.get(twin)
    return names?.some(looksLikeIndex) ? keepingOrder(value, names) : value
  }
  return ordered(parsed, twin) as T
}
