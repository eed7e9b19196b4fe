// Properties, elements and methods. Generated code handles the common receiver itself, and comes here for the rest.

import { describeValue } from '../../../values/describe.ts'
import { JavaCollection, JavaList } from '../../collections/collections.ts'
import { JavaMap } from '../../collections/maps.ts'
import { JsonArray } from '../../gson/elements.ts'
import { isByteArray } from '../../jdk/charsets.ts'
import { NUMBER_METHODS } from '../../jdk/primitives.ts'
import { JAVA_STRING_METHODS } from '../../jdk/string-methods.ts'
import { asIndex, asInteger, nonNull } from '../../values/arguments.ts'
import { illegalArgument, JavaException, javaHash } from '../../values/java-object.ts'
import { JavaNumber } from '../../values/numbers.ts'
import { naturalOrder } from '../../values/ordering.ts'
import { strictlyEqual } from './comparison.ts'
import type { RuntimeType } from './conversions.ts'
import { asObject, asRead, isNumber, resultAs, text, typeOf } from './numbers.ts'
import { returnTypeOf } from './return-types.ts'

type Method = (this: unknown, ...args: unknown[]) => unknown

/** JavaScript's own workings, which are no members to Java. */
export const HIDDEN: ReadonlySet<string> = new Set(['constructor', '__proto__', 'prototype', 'className', 'toJSON'])

const OBJECT_METHODS = {
  equals(this: unknown, other: unknown): boolean {
    return strictlyEqual(this, other)
  },
  hashCode(this: unknown): number {
    return typeof this === 'number' ? new JavaNumber(typeOf(this), this).hashCode() : javaHash(this)
  },
  toString(this: unknown): string {
    return text(this)
  },
}

const BOOLEAN_METHODS = {
  booleanValue(this: boolean): boolean {
    return this
  },
  compareTo(this: boolean, other: unknown): number {
    return naturalOrder(this, other)
  },
}

function arrayLength(this: readonly unknown[]): number {
  return this.length
}

const tableOf = (methods: object): object => Object.assign(Object.create(null), OBJECT_METHODS, methods)

export const METHODS = {
  string: tableOf(JAVA_STRING_METHODS),
  number: tableOf(NUMBER_METHODS),
  boolean: tableOf(BOOLEAN_METHODS),
  array: tableOf({ length: arrayLength, size: arrayLength }),
}

function membersOf(target: NonNullable<unknown>): object {
  if (typeof target === 'string') return METHODS.string
  if (typeof target === 'boolean') return METHODS.boolean
  if (Array.isArray(target)) return METHODS.array
  return target instanceof JavaMap || !isNumber(target) ? target : METHODS.number
}

/** Asks with `in`, because reading a name that a map lacks would look for an entry. */
function findMethod(members: object, name: string): Method | undefined {
  const member: unknown = name in members && !HIDDEN.has(name) ? Reflect.get(members, name) : undefined
  return typeof member === 'function' ? (member as Method) : undefined
}

function present(target: unknown, name: string): NonNullable<unknown> {
  return target ?? nonNull(target, `"${name}" was asked of null`)
}

export function callMethod(target: unknown, name: string, args: unknown[]): unknown {
  const method = findMethod(membersOf(present(target, name)), name) ?? findMethod(OBJECT_METHODS, name)
  if (method) return method.apply(target, args) ?? null
  throw new JavaException('java.lang.NoSuchMethodException', `${describeValue(target)} has no method "${name}"`)
}

const capitalised = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1)

/** The methods that can stand behind a property. `list.size` calls `size()`. */
export function getterNames(name: string): string[] {
  return [`get${capitalised(name)}`, `is${capitalised(name)}`, name]
}

/** True of an object whose JavaScript properties are its Java ones. */
export function isBean(target: unknown): boolean {
  return typeof target === 'object' && target !== null && !(target instanceof JavaMap || target instanceof JavaNumber)
}

/** Remembers the answer for the last class of map, since asking a map for a method that it lacks is slow. */
function perMapClass<T>(find: (members: object) => T): (target: NonNullable<unknown>) => T {
  let last: { readonly constructor: unknown; readonly found: T } | undefined
  return (target) => {
    if (last !== undefined && last.constructor === target.constructor) return last.found
    const found = find(membersOf(target))
    if (target instanceof JavaMap) last = { constructor: target.constructor, found }
    return found
  }
}

/** A getter comes before an entry, so `map.size` is never the value at "size". */
export function propertyReader(name: string, nullSafe: boolean): (target: unknown) => unknown {
  const getters = getterNames(name).map((getter) => ({ getter, type: returnTypeOf(getter) }))
  const getterOf = perMapClass((members) => {
    for (const { getter, type } of getters) {
      const method = findMethod(members, getter)
      if (method?.length === 0) return { method, type }
    }
    return undefined
  })
  return (target) => {
    const { method, type } = getterOf(present(target, name)) ?? {}
    if (method) return type ? resultAs(type, method.call(target)) : (method.call(target) ?? null)
    if (target instanceof JavaMap && target.containsKey(name)) return asRead(target, name, target.get(name))
    if (nullSafe) return null
    throw noProperty(target, name)
  }
}

function noProperty(target: unknown, name: string): JavaException {
  const kind = target instanceof JavaMap ? 'key' : 'property'
  return new JavaException('org.mvel2.PropertyAccessException', `${describeValue(target)} has no ${kind} "${name}"`)
}

export function propertyWriter(name: string): (target: unknown, value: unknown) => unknown {
  const setterOf = perMapClass((members) => findMethod(members, `set${capitalised(name)}`))
  return (target, value) => {
    const setter = setterOf(present(target, name))
    if (setter) setter.call(target, value)
    else if (target instanceof JavaMap) target.put(name, asObject(value))
    else if (!isWritable(target, name) || !Reflect.set(Object(target), name, value)) throw noProperty(target, name)
    return value
  }
}

/** The value of a class that we lack is plain JSON, and takes any property. */
function isWritable(target: unknown, name: string): boolean {
  if (!isBean(target) || HIDDEN.has(name)) return false
  return name in Object(target) || Object.getPrototypeOf(target) === Object.prototype
}

function notIndexable(target: unknown): JavaException {
  return illegalArgument(`${describeValue(nonNull(target, 'an element was asked of null'))} has no elements`)
}

/** A byte must tell its class, or `%x` would print it as wide as an int. */
const asElementOf = (array: readonly unknown[], item: unknown): unknown =>
  isByteArray(array) ? resultAs('Byte', item) : item

export function readElement(target: unknown, key: unknown): unknown {
  if (target instanceof JavaMap) return asRead(target, key, target.get(asObject(key)))
  if (Array.isArray(target)) return asElementOf(target, target[asIndex(key, target.length, 'Array')] ?? null)
  if (target instanceof JavaList) return target.get(asInteger(key))
  if (typeof target === 'string') return target.charAt(asIndex(key, target.length, 'String'))
  if (target instanceof JavaCollection) return readElement(target.toArray(), key)
  throw notIndexable(target)
}

const ELEMENT_TYPES = new WeakMap<unknown[], RuntimeType>()

/** An array that converts what is put into it, as a `long[]` makes a long of an int. */
export function typedArray(items: readonly unknown[], type: RuntimeType): unknown[] {
  const array = items.map(type.convert)
  ELEMENT_TYPES.set(array, type)
  return array
}

export function writeElement(target: unknown, key: unknown, value: unknown): unknown {
  if (target instanceof JavaMap) target.put(asObject(key), asObject(value))
  else if (Array.isArray(target))
    target[asIndex(key, target.length, 'Array')] = ELEMENT_TYPES.get(target)?.convert(value) ?? value
  else if (target instanceof JavaList) target.set(asInteger(key), asObject(value))
  else throw notIndexable(target)
  return value
}

function* countTo(last: number): Iterable<number> {
  for (let count = 1; count <= last; count++) yield count
}

/** What `foreach` visits. An int counts from 1. */
export function itemsOf(source: unknown): Iterable<unknown> {
  if (Array.isArray(source)) return isByteArray(source) ? source.map((item) => asElementOf(source, item)) : source
  if (source instanceof JavaCollection || source instanceof JsonArray) return source
  if (typeof source === 'string') return source.split('')
  if (isNumber(source) && typeOf(source) === 'Integer') return countTo(Number(source))
  const remedy = source instanceof JavaMap ? '; use its keySet(), values() or entrySet()' : ''
  throw illegalArgument(`a loop cannot go through ${describeValue(source)}${remedy}`)
}
