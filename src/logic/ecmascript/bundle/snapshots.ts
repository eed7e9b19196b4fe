// Saves one object, so that it can be put back as it was.
import { Hash, Hmac } from 'node:crypto'
import { types } from 'node:util'

/** False if the object cannot be as it was, such as one that has been frozen. */
export type Restore = () => boolean

/** Saves an object's properties, and the entries of a map or a set. */
export function saveMembers(object: object): Restore {
  if (types.isProxy(object)) return () => false
  const [prototype, isExtensible] = [Reflect.getPrototypeOf(object), Reflect.isExtensible(object)]
  const keys = Reflect.ownKeys(object)
  const descriptors = keys.map((key) => Reflect.getOwnPropertyDescriptor(object, key) ?? {})
  const entries = entriesOf(object)
  return () => {
    if (types.isMap(object)) Map.prototype.clear.call(object)
    if (types.isSet(object)) Set.prototype.clear.call(object)
    for (const [key, value] of entries)
      if (types.isMap(object)) Map.prototype.set.call(object, key, value)
      else Set.prototype.add.call(object, key)
    // The keys from the first one that is out of place are made anew, since logic can see their order.
    const present = Reflect.ownKeys(object)
    const firstMoved = present.findIndex((key, index) => key !== keys[index])
    for (const key of firstMoved < 0 ? [] : present.slice(firstMoved).reverse())
      if (!Reflect.deleteProperty(object, key) && !keys.includes(key)) return false
    return (
      keys.every((key, index) => putBack(object, key, descriptors[index] as PropertyDescriptor)) &&
      Reflect.setPrototypeOf(object, prototype) &&
      Reflect.isExtensible(object) === isExtensible
    )
  }
}

/** Defining a property costs several times as much as looking at it, and most are unchanged. */
function putBack(object: object, key: PropertyKey, saved: PropertyDescriptor): boolean {
  const now = Reflect.getOwnPropertyDescriptor(object, key)
  const isSame =
    now !== undefined &&
    Object.is(now.value, saved.value) &&
    now.get === saved.get &&
    now.set === saved.set &&
    now.writable === saved.writable &&
    now.enumerable === saved.enumerable &&
    now.configurable === saved.configurable
  return isSame || Reflect.defineProperty(object, key, saved)
}

export function entriesOf(object: object): [unknown, unknown][] {
  if (types.isMap(object)) return [...Map.prototype.entries.call(object)]
  return types.isSet(object) ? [...Set.prototype.entries.call(object)] : []
}

/** For an object that can change without a word to the journal. Undefined for any other. */
export function saveSilent(object: object): Restore | undefined {
  if (types.isRegExp(object) && (object.global || object.sticky)) {
    const { lastIndex } = object
    return () => object.lastIndex === lastIndex || Reflect.set(object, 'lastIndex', lastIndex)
  }
  if (types.isDate(object)) {
    const time = Date.prototype.getTime.call(object)
    return () => Object.is(Date.prototype.setTime.call(object, time), time)
  }
  if (types.isArrayBuffer(object)) {
    const [bytes, saved] = [new Uint8Array(object), new Uint8Array(object).slice()]
    return () => {
      if (bytes.length === saved.length) bytes.set(saved)
      return object.byteLength === saved.length
    }
  }
  if (object instanceof TextDecoder)
    return () => {
      // This ends a stream, and throws if the decoder is strict and half a character is left.
      try {
        object.decode()
        return true
      } catch {
        return false
      }
    }
  if (object instanceof URL || object instanceof URLSearchParams) {
    const text = String(object)
    return () => String(object) === text
  }
  // What `structuredClone` gives has the methods of our realm, which tell the journal nothing.
  return [Array, Map, Set].some((type) => object instanceof type) ? saveMembers(object) : undefined
}

/** The methods that change what cannot be saved: the place of an iterator, or a hash that is under way. */
export function lastingMethodsOf(object: object): string[] {
  if (object instanceof Hash || object instanceof Hmac) return ['update', 'digest']
  if (types.isGeneratorObject(object)) return ['next', 'return', 'throw']
  // The prototype of a kind of iterator has the same tag, and owns the method.
  const isIterator = /Iterator(?: Helper)?\]$/.test(Object.prototype.toString.call(object))
  return isIterator && !Object.hasOwn(object, 'next') ? ['next'] : []
}
