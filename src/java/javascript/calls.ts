// What happens to the arguments and the result of a call that may go from a script into Java.
//
// Rhino holds a number from Java as an object that keeps its class, and makes a Double of the script's own number
// where Java takes an object. Nashorn gives the script plain numbers.
import { types } from 'node:util'
import type { Generation } from '../../logic/logic.ts'
import type { Sandbox } from '../../logic/sandbox.ts'
import { describeValue } from '../../values/describe.ts'
import { JavaIterator, JavaList } from '../collections/collections.ts'
import { TYPE_AT } from '../collections/java-map.ts'
import type { JavaMap } from '../collections/maps.ts'
import { pluginPrototype } from '../plugins/classes.ts'
import { asDeclared, boxed, JavaNumber, unboxed } from '../values/numbers.ts'
import { KEEPS_OBJECTS, READS_BY_KEY, TAKES_OBJECTS, takesPlainKey } from '../values/parameters.ts'
import { isMarked, javaStringMethod, marked, unmarked, unmarkedWithin } from './java-strings.ts'
import { sortAsRhino } from './rhino-sort.ts'

/** How one script is run. */
export interface Dialect {
  readonly generation: Generation
  /** False for a script that Rhino would not compile, or that is for Nashorn. */
  readonly ranOnRhino: boolean
  /** True if the script holds its strings from Java as marked objects. */
  readonly marksStrings: boolean
}

/** What a script's text tells about one of its calls. */
export interface CallSite extends Dialect {
  readonly method: string
  /** `engine` is the executor or a part of it. `java` is any other object or class that is sure to be Java's. */
  readonly receiver: 'engine' | 'java' | undefined
  /** True if a plain string here has Java's methods. */
  readonly isJavaString: boolean
  /** True if an array here is Java's, from `split` or `toArray`. */
  readonly isJavaArray: boolean
}

type Invoke = (receiver: unknown, args: unknown[]) => unknown
type Method = (...args: unknown[]) => unknown

/** A receiver that waits for its arguments. The script calls this where it called the method, so the line stays. */
class PendingCall {
  readonly #receiver: unknown
  readonly #invoke: Invoke

  constructor(receiver: unknown, invoke: Invoke) {
    this.#receiver = receiver
    this.#invoke = invoke
  }

  call(...args: unknown[]): unknown {
    return this.#invoke(this.#receiver, args)
  }
}

export const ARRAY_SEARCHES: readonly string[] = ['indexOf', 'lastIndexOf', 'includes']
const TAKES_ARRAY = ['asList', 'of', 'format', 'formatted']
const GIVES_ARRAY = ['split', 'toArray']

export const plain = (value: unknown): unknown => unmarked(unboxed(value))
const asDouble = (value: unknown): unknown => boxed('Double', value)

export function linkCall(site: CallSite, realm: Sandbox): (receiver: unknown) => PendingCall {
  const onJava = site.generation === 'rhino' ? rhinoCall(site, realm) : nashornCall(site, realm)
  const invoke: Invoke = (receiver, args) => {
    if (isJava(receiver, site)) return onJava(receiver, args)
    if (typeof receiver === 'string' ? site.isJavaString : isMarked(receiver))
      return callOnJavaString(site, realm, String(receiver), args.map(unmarked))
    return callOnOwn(site, realm, receiver, args)
  }
  return (receiver) => new PendingCall(receiver, invoke)
}

/** Asks for `className`, because `instanceof` is slow on maps and lists, which have a proxy among their prototypes. */
function isJava(value: unknown, { receiver }: CallSite): boolean {
  if ((typeof value !== 'object' && typeof value !== 'function') || value === null) return false
  if (typeof (value as { className?: unknown }).className === 'string' || value instanceof JavaIterator) return true
  return receiver !== undefined && !Array.isArray(value) && !isMarked(value)
}

function callMethod(realm: Sandbox, receiver: unknown, name: string, args: unknown[]): unknown {
  if (receiver === null || receiver === undefined)
    throw new realm.TypeError(`Cannot read properties of ${receiver} (reading '${name}')`)
  // A primitive's methods are those of the script's realm.
  const method: unknown = (typeof receiver === 'object' ? receiver : realm.Object(receiver))[name]
  if (typeof method === 'function') return method.apply(receiver, args)
  throw new realm.TypeError(`${describeValue(receiver)} has no method "${name}"`)
}

/** Both engines hand a function of the script's plain numbers. Our own functions are comparators, and need no help. */
function asCallback(value: unknown, convertResult: (result: unknown) => unknown): unknown {
  if (typeof value !== 'function' || value instanceof Function) return value
  return new Proxy(value as Method, { apply: (call, self, args) => convertResult(call.apply(self, args.map(unboxed))) })
}

function nashornCall({ method }: CallSite, realm: Sandbox): Invoke {
  return (receiver, args) => {
    const given = args.map((value) => asCallback(value, (result) => result))
    const result = callMethod(realm, receiver, method, given)
    return method === 'toArray' && Array.isArray(result) ? result.map(unboxed) : unboxed(result)
  }
}

function rhinoCall(site: CallSite, realm: Sandbox): Invoke {
  const { method, marksStrings } = site
  const [takesObjects, keepsObjects] = [TAKES_OBJECTS.has(method), KEEPS_OBJECTS.has(method)]
  const [takesArray, readsByKey] = [TAKES_ARRAY.includes(method), READS_BY_KEY.has(method)]
  const ofCallback = (result: unknown): unknown => (takesObjects ? asDouble(unmarked(result)) : unmarked(result))

  function argument(receiver: unknown, args: readonly unknown[], index: number): unknown {
    const value = marksStrings ? unmarkedWithin(args[index]) : args[index]
    // Of the two that BigDecimal has, Rhino picks the `valueOf` that takes a double, even for a long.
    if (method === 'valueOf' && Object(receiver).className === 'java.math.BigDecimal') return asDouble(unboxed(value))
    if (typeof value === 'number')
      return takesObjects && !(index === 0 && takesPlainKey(receiver, method, value)) ? asDouble(value) : value
    if (value === undefined) return keepsObjects && takesText(receiver, args[0]) ? 'undefined' : value
    return takesArray && Array.isArray(value) ? value.map(asDouble) : asCallback(value, ofCallback)
  }

  return (receiver, args) => {
    const isPlugin = site.receiver !== 'engine' && pluginPrototype(Object(receiver).className) !== undefined
    for (let index = 0; index < args.length; index++)
      args[index] = isPlugin ? unboxed(unmarkedWithin(args[index])) : argument(receiver, args, index)
    const result = callMethod(realm, receiver, method, args)
    if (readsByKey && typeof result === 'number') return asDeclared(receiver as object, args[0], result)
    return marksStrings ? markedResult(method, result, realm) : result
  }
}

/** Rhino makes the text "undefined" of undefined. A field that cannot hold that, and fails in APEX, is left null. */
function takesText(receiver: unknown, key: unknown): boolean {
  const type = (receiver as Partial<JavaMap>)[TYPE_AT]?.(key)
  return type === undefined || (type.className ?? type.schema.definition) === 'java.lang.String'
}

function markedResult(method: string, result: unknown, realm: Sandbox): unknown {
  const isArray = GIVES_ARRAY.includes(method) && Array.isArray(result)
  return isArray ? result.map((item) => marked(item, realm)) : marked(result, realm)
}

function callOnJavaString({ method, marksStrings }: CallSite, realm: Sandbox, text: string, args: unknown[]): unknown {
  const ofJava = javaStringMethod(method, args[0])
  if (!ofJava) return callMethod(realm, text, method, args)
  const result = ofJava.apply(text, args)
  return marksStrings ? markedResult(method, result, realm) : result
}

function callOnOwn(site: CallSite, realm: Sandbox, receiver: unknown, args: unknown[]): unknown {
  const { method, generation } = site
  if (generation === 'nashorn') return callMethod(realm, receiver, method, args)
  // Rhino gives the script's strings an `equals` of its own, which takes the text of anything.
  if (typeof receiver === 'string' && method === 'equals') return receiver === String(args[0])
  if (Array.isArray(receiver)) {
    if (method === 'sort' && typeof args[0] === 'function') return sortAsRhino(receiver, args[0] as Method)
    if (method === 'concat')
      return receiver.concat(...args.map((item) => (item instanceof JavaList ? item.toArray() : item)))
    if (ARRAY_SEARCHES.includes(method)) return search(site, realm, receiver, args)
  }
  if (types.isMap(receiver) || types.isSet(receiver)) args[0] = plain(args[0])
  return callMethod(realm, receiver, method, typeof receiver === 'string' ? args.map(unmarked) : args)
}

/** Compares as `===` does here. Rhino would miss a value from Java among the script's own, which nobody means. */
function search(
  { method, ranOnRhino, isJavaArray }: CallSite,
  realm: Sandbox,
  items: unknown[],
  [sought, ...rest]: unknown[],
): unknown {
  const isWrapped = (value: unknown): boolean => value instanceof JavaNumber || isMarked(value)
  const values = items.map(plain)
  const at = values.indexOf(plain(sought))
  const isJavaItem = isWrapped(items[at]) || (isJavaArray && typeof items[at] === 'string')
  if (ranOnRhino && at >= 0 && isJavaItem && !isWrapped(sought)) {
    const problem = `Rhino's ${method} does not find ${describeValue(sought)} in this array, whose items came from Java`
    throw new realm.TypeError(`${problem}; map them with String or Number first`)
  }
  if (ranOnRhino && isWrapped(sought) && at >= 0 && !isJavaItem) {
    const problem = `Rhino's ${method} does not find ${describeValue(plain(sought))} in this array, since it came from Java`
    throw new realm.TypeError(`${problem}; look for String(…) or Number(…) of it`)
  }
  return callMethod(realm, values, method, [plain(sought), ...rest])
}
