// Rhino gives a string from Java the methods of Java's String, and the script's own strings those of JavaScript. Mostly
// the script's text tells which is which. In a script where it does not, a string from Java is held as a marked object.
import { types } from 'node:util'
import type { Sandbox } from '../../logic/sandbox.ts'
import { checkDepth } from '../../values/json-values.ts'
import { isPlainObject } from '../../values/plain.ts'
import { JAVA_STRING_METHODS } from '../jdk/string-methods.ts'

const MARKED = new WeakSet<object>()

export const isMarked = (value: unknown): boolean => typeof value === 'object' && MARKED.has(value as object)

export function marked(value: unknown, realm: Sandbox): unknown {
  if (typeof value !== 'string') return value
  const object = realm.Object(value)
  MARKED.add(object)
  return object
}

export const unmarked = (value: unknown): unknown => (isMarked(value) ? String(value) : value)

/** For what goes to Java. The script's arrays and objects are changed in place, since both sides go on sharing them. */
export function unmarkedWithin(value: unknown, depth = 0): unknown {
  if (!Array.isArray(value) && !isPlainObject(value)) return unmarked(value)
  checkDepth(depth)
  for (const [name, member] of Object.entries(value)) {
    const plain = unmarkedWithin(member, depth + 1)
    if (plain !== member) Reflect.set(value, name, plain)
  }
  return value
}

/** The methods of both languages that give quite different results. */
export const AMBIGUOUS_METHODS: readonly string[] = ['replace', 'replaceAll', 'split', 'charAt']

/** Those that differ only for an unusual argument or character. */
export const SIMILAR_METHODS: readonly string[] = ['trim', 'indexOf', 'lastIndexOf', 'startsWith', 'toCharArray']

type Method = (this: string, ...args: unknown[]) => unknown

const ON_RHINO = {
  ...JAVA_STRING_METHODS,
  // Rhino makes a number of a char.
  charAt(this: string, index: unknown): number {
    return JAVA_STRING_METHODS.charAt.call(this, index).charCodeAt(0)
  },
  toCharArray(this: string): Uint16Array {
    return Uint16Array.from(this.split(''), (character) => character.charCodeAt(0))
  },
  // Java's differs from this one only by failing beyond the end.
  substring: String.prototype.substring,
}

/** Java's methods take no RegExp, so one of those can only mean JavaScript's. */
export function javaStringMethod(name: string, firstArgument: unknown): Method | undefined {
  return Object.hasOwn(ON_RHINO, name) && !types.isRegExp(firstArgument) ? Reflect.get(ON_RHINO, name) : undefined
}
