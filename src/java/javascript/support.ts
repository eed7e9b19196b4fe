// What translated scripts call, for the things that Rhino and Nashorn do and V8 does not.
import { types } from 'node:util'
import { PdpaError } from '../../errors/errors.ts'
import type { Generation } from '../../logic/logic.ts'
import type { NumberType } from '../../values/numbers.ts'
import { JavaCollection } from '../collections/collections.ts'
import { JavaMap, KEYS } from '../collections/maps.ts'
import { Constructed } from '../jdk/java-class.ts'
import { JAVA_STRING_METHODS } from '../jdk/string-methods.ts'
import { JavaException, JavaObject } from '../values/java-object.ts'
import { JavaNumber } from '../values/numbers.ts'
import { isBigLong } from './stringify.ts'

/** The global through which scripts reach this. */
export const SUPPORT = '$pdpa'

/**
 * A string on its way to one of the methods that Java and JavaScript both have, with different meanings.
 * Java's take no RegExp, so one of those can only mean JavaScript's.
 */
class JavaString {
  readonly #text: string

  constructor(text: string) {
    this.#text = text
  }

  length(): number {
    return this.#text.length
  }

  /** Rhino makes a number of a char. */
  charAt(index: unknown): number {
    return JAVA_STRING_METHODS.charAt.call(this.#text, index).charCodeAt(0)
  }

  replace(target: unknown, replacement: string): string {
    if (types.isRegExp(target)) return this.#text.replace(target, replacement)
    return JAVA_STRING_METHODS.replace.call(this.#text, target, replacement)
  }

  replaceAll(regex: unknown, replacement: string): string {
    if (types.isRegExp(regex)) return this.#text.replaceAll(regex, replacement)
    return JAVA_STRING_METHODS.replaceAll.call(this.#text, regex, replacement)
  }

  split(regex: unknown, limit?: number): string[] {
    if (types.isRegExp(regex)) return this.#text.split(regex, limit)
    return JAVA_STRING_METHODS.split.call(this.#text, regex, limit)
  }
}

/** An object whose one property calls the getter and setter of a bean, if it has either. */
function beanProperty(bean: JavaObject, name: string, suffix: string): object {
  const method = (prefix: string): unknown => (prefix + suffix in bean ? Reflect.get(bean, prefix + suffix) : undefined)
  const [getter, setter] = [method('get') ?? method('is'), method('set')]
  if (!getter && !setter) return bean
  return {
    get [name](): unknown {
      return typeof getter === 'function' ? getter.call(bean) : undefined
    },
    set [name](value: unknown) {
      if (typeof setter !== 'function') throw new TypeError(`"${name}" of ${bean.className} cannot be set`)
      setter.call(bean, value)
    },
  }
}

function ownKeys(object: unknown): string[] {
  const keys: string[] = []
  for (const key in Object(object)) keys.push(key)
  return keys
}

function asJavaException(thrown: unknown): unknown {
  if (!(thrown instanceof PdpaError)) return thrown
  const exception = new JavaException('java.lang.RuntimeException', thrown.message)
  return Object.assign(exception, { stack: thrown.stack })
}

let lastThrow: { readonly line: number; readonly value: unknown } | undefined

/** The line of the `throw` statement that last ran, if it threw this. */
export function lineOfThrow(value: unknown): number | undefined {
  return lastThrow?.value === value ? lastThrow?.line : undefined
}

export const support = Object.freeze({
  /** Sees the result of a `new`. */
  constructed: (made: unknown): unknown => (made instanceof Constructed ? made.value : made),

  /** Sees the receiver of a method that, on a string, should be Java's. */
  string: (receiver: unknown): unknown => (typeof receiver === 'string' ? new JavaString(receiver) : receiver),

  /** Sees the object of `object.name`. The suffix is the name as it stands in `getName`. */
  bean: (object: unknown, name: string, suffix: string): unknown =>
    object instanceof JavaObject && !(name in object) ? beanProperty(object, name, suffix) : object,

  equal(a: unknown, b: unknown): boolean {
    // biome-ignore lint/suspicious/noDoubleEquals: this is the script's own ==
    return a instanceof JavaNumber && b instanceof JavaNumber ? a.value == b.value : a == b
  },

  identical: (a: unknown, b: unknown): boolean => a === b || (isBigLong(a) && a.equals(b)),

  /** Sees what is joined to a string, where `valueOf` would round a long. */
  joined: (value: unknown): unknown => (isBigLong(value) ? String(value) : value),

  /** Sees a number that is about to be printed, and whose class the model declares. */
  boxed: (value: unknown, type: NumberType): unknown =>
    typeof value === 'number' ? new JavaNumber(type, value) : value,

  /** What `for…in` visits. */
  keys(object: unknown): unknown[] {
    if (object instanceof JavaMap) return object[KEYS]()
    return object instanceof JavaCollection ? [...object.toArray().keys()] : ownKeys(object)
  },

  /** What `for each` visits. */
  values(object: unknown): Iterable<unknown> {
    if (object instanceof JavaMap) return object.values()
    if (object instanceof JavaObject && Symbol.iterator in object) return object as Iterable<unknown>
    return ownKeys(object).map((key) => Object(object)[key])
  },

  /** Sees every `throw`: a thrown string has no stack to tell its line. */
  thrown(line: number, value: unknown): unknown {
    lastThrow = { line, value }
    return value
  },

  /** Sees what a `catch` gets. Rhino puts a Java exception into an error of the script's. */
  caught(thrown: unknown, generation: Generation): unknown {
    const javaException = asJavaException(thrown)
    if (generation === 'nashorn' || !(javaException instanceof JavaException)) return javaException
    // What the script threw itself comes back as it was.
    if (lastThrow?.value === thrown) return thrown
    const { stack } = javaException
    return Object.assign(new Error(String(javaException)), { name: 'JavaException', javaException, stack })
  },
})
