// What translated scripts call, for the things that Rhino and Nashorn do and V8 does not.

import { PdpaError } from '../../errors/errors.ts'
import type { Generation } from '../../logic/logic.ts'
import type { Sandbox } from '../../logic/sandbox.ts'
import { keepingOrder } from '../../text/member-order.ts'
import { describeValue } from '../../values/describe.ts'
import type { NumberType } from '../../values/numbers.ts'
import { keyedByText, refuseMatch, utf8At } from '../avro/utf8.ts'
import { JavaCollection, JavaList } from '../collections/collections.ts'
import { JavaMap, KEYS, LinkedHashMap } from '../collections/maps.ts'
import { ObjectMap } from '../collections/object-map.ts'
import { Constructed } from '../jdk/java-class.ts'
import { JavaException, JavaObject } from '../values/java-object.ts'
import { boxed, JavaNumber, unboxed } from '../values/numbers.ts'
import { plain } from './calls.ts'
import { marked, unmarked, unmarkedWithin } from './java-strings.ts'
import { asObject } from './maps-as-objects.ts'
import { asRhinoReadsDate } from './rhino-dates.ts'
import { isBigLong } from './stringify.ts'

/** The global through which scripts reach this. */
export const SUPPORT = '$pdpa'

/** The parameter through which a script reaches its linked calls. */
export const CALLS = `${SUPPORT}Calls`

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

/** For an entry such as "size" or "values", which a method of the map would hide. */
function entryProperty(map: JavaMap, name: string): object {
  return {
    get [name](): unknown {
      return map.get(name)
    },
    set [name](value: unknown) {
      map.put(name, value)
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

const utf8Reads = new Map<number, string | undefined>()

let lastThrow: { readonly line: number; readonly value: unknown } | undefined

/** The line of the `throw` statement that last ran, if it threw this. */
export function lineOfThrow(value: unknown): number | undefined {
  return lastThrow?.value === value ? lastThrow?.line : undefined
}

export type Support = ReturnType<typeof createSupport>

export const createSupport = (realm: Sandbox) =>
  Object.freeze({
    /** Sees the result of a `new`. */
    constructed: (made: unknown): unknown => (made instanceof Constructed ? made.value : made),

    /** Sees the object of `object.name`. The suffix is the name as it stands in `getName`. */
    bean(object: unknown, name: string, suffix: string): unknown {
      if (!(object instanceof JavaObject)) return object
      if (!(name in object)) return beanProperty(object, name, suffix)
      const isData = object instanceof LinkedHashMap || object instanceof ObjectMap
      return isData && object.containsKey(name) ? entryProperty(object, name) : object
    },

    asObject,

    plain,
    unmarked,
    unmarkedWithin,

    /** Sees the object of `object[index]`. */
    markedElements: (object: unknown): unknown =>
      object instanceof JavaList
        ? new Proxy({}, { get: (_, index) => marked(Reflect.get(object, index), realm) })
        : object,

    /** Sees an argument of a Java constructor, which copies an array, so that the script's own can keep its marks. */
    copied: (value: unknown): unknown => unmarkedWithin(Array.isArray(value) ? [...value] : value),
    marked: (value: unknown): unknown => marked(value, realm),

    /** Sees what is tested for truth. A value that passes keeps its class, for `a || b`. */
    tested: (value: unknown): unknown => (typeof value !== 'object' || plain(value) ? value : plain(value)),

    equal(a: unknown, b: unknown): boolean {
      // biome-ignore lint/suspicious/noDoubleEquals: this is the script's own ==
      return a instanceof JavaNumber && b instanceof JavaNumber ? a.value == b.value : unmarked(a) == unmarked(b)
    },

    identical: (a: unknown, b: unknown): boolean => plain(a) === plain(b) || (isBigLong(a) && a.equals(b)),

    /** Sees the text for `parseInt`, and refuses what Rhino would misread. */
    digits(value: unknown, hasRadix: boolean): unknown {
      const text = String(value)
      if (value instanceof JavaNumber && /E\d/.test(text))
        throw new realm.TypeError(`Rhino's parseInt reads ${text} only as far as the point; use Math.floor`)
      if (!hasRadix && /^\s*[+-]?0\d/.test(text) && Number.parseInt(text, 8) !== Number.parseInt(text, 10))
        throw new realm.TypeError(`Rhino's parseInt reads ${describeValue(text)} as octal; pass 10 or 8 as its radix`)
      return text
    },

    /** Sees an object literal, with the names that it spells out. Rhino lists members in the order of their making. */
    ordered: (object: object, names: readonly string[]): object =>
      keepingOrder(object, [...names.filter((name) => Object.hasOwn(object, name)), ...Object.keys(object)]),

    /** Sees what is joined to a string, where `valueOf` would round a long. */
    joined: (value: unknown): unknown => (isBigLong(value) ? String(value) : value),

    boxed: (value: unknown, type: NumberType): unknown => boxed(type, value),

    /** Sees the object of `object[index] = value`. */
    boxingElements: (object: unknown): unknown =>
      object instanceof JavaList
        ? new Proxy({}, { set: (_, index, value) => Reflect.set(object, index, boxed('Double', value)) })
        : object,

    /** Sees the argument of `new BigDecimal`, for which Rhino picks the constructor that takes text if it is a Float. */
    floatAsText: (value: unknown): unknown =>
      value instanceof JavaNumber && value.type === 'Float' ? String(value) : value,

    /** Sees the one argument of `Date.parse` or `new Date`. */
    dateText(value: unknown): unknown {
      const text = unmarked(value)
      return typeof text === 'string' ? asRhinoReadsDate(text, realm) : value
    },

    keyedByText,

    /** Sees the record of `record.get(name)`, where that may give a `Utf8`. `read` is the place of that call. */
    watched(record: unknown, name: string, read: number): unknown {
      utf8Reads.set(read, utf8At(record, name))
      return record
    },

    /** Sees the result of a comparison or a lookup with what that call gave. */
    unlessUtf8(result: unknown, read: number): unknown {
      const utf8 = result === false || result === null ? undefined : utf8Reads.get(read)
      return utf8 === undefined ? result : refuseMatch(utf8)
    },

    /** What `for…in` visits. */
    keys(object: unknown): unknown[] {
      if (object instanceof JavaMap) return object[KEYS]()
      return object instanceof JavaCollection ? [...object.toArray().keys()] : ownKeys(object)
    },

    /** What `for each` visits. */
    values(object: unknown, generation: Generation, marksStrings: boolean): Iterable<unknown> {
      const isJava = object instanceof JavaMap || (object instanceof JavaObject && Symbol.iterator in object)
      if (!isJava) return ownKeys(object).map((key) => Object(object)[key])
      const items = object instanceof JavaMap ? object.values() : (object as Iterable<unknown>)
      if (generation === 'nashorn') return Array.from(items, unboxed)
      return marksStrings ? Array.from(items, (item) => marked(item, realm)) : items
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
