// Logic that computes `object[name]` lets an event choose the name. With "__proto__", "constructor" or "toString", what it
// reads is a built-in that all executions share, and an ordinary merge would write into that. So such a read gives a
// read-only view. Freezing the built-ins would not do: half of them belong to the program that embeds us, and scripts
// add polyfills to the rest.
import { PdpaError } from '../errors/errors.ts'

const builtIns = new WeakSet<object>()
const views = new WeakMap<object, object>()
/** By their views. A method of a function, such as the one behind `instanceof`, needs the function itself. */
const viewedFunctions = new WeakMap<object, object>()

export const isObject = (value: unknown): value is object =>
  typeof value === 'function' || (typeof value === 'object' && value !== null)

/** Notes all that can be reached from a realm's global object, before any logic has run there. */
export function noteBuiltIns(value: unknown): void {
  if (!isObject(value) || value instanceof Object || builtIns.has(value)) return
  builtIns.add(value)
  noteBuiltIns(Object.getPrototypeOf(value))
  for (const key of Reflect.ownKeys(value)) noteBuiltIns(Reflect.getOwnPropertyDescriptor(value, key)?.value)
}

/** A script's own functions are made anew in each execution. Those of our realm are not. */
const isSharedFunction = (value: unknown): boolean =>
  typeof value === 'function' && (value instanceof Object || builtIns.has(value))

/** Takes a function or a class's prototype that logic has read by a computed name, and gives what logic may have of it. */
export function guardMember(value: object): object {
  const type = typeof value === 'function' ? value : value.constructor
  return isSharedFunction(type) && !Object.isFrozen(value) ? readOnlyView(value) : value
}

/** For a computed key whose value cannot be replaced: that of a destructuring pattern, or the `b` in `a?.[b].c()`. */
export function guardKey(key: unknown): unknown {
  return (key as PropertyKey) in Object.prototype ? refuseChange(undefined, key as PropertyKey) : key
}

export function refuseChange(_: unknown, key?: unknown): never {
  const name = typeof key === 'string' ? `"${key}"` : 'a member'
  throw new PdpaError(
    'bad-value',
    `a computed name, such as "__proto__" or "constructor", led to ${name} of a built-in object, which logic cannot change`,
  )
}

function readOnlyView(shared: object): object {
  let view = views.get(shared)
  if (view) return view
  const callable = shared as (...args: unknown[]) => unknown
  // A proxy must tell the truth about its target's fixed members, such as `prototype`, so the target is a blank.
  view = new Proxy(typeof shared === 'function' ? Object.bind(undefined) : {}, {
    get(_, key) {
      const member: unknown = Reflect.get(shared, key)
      return isObject(member) && !Object.isFrozen(member) ? readOnlyView(member) : member
    },
    has: (_, key) => key in shared,
    apply: (_, receiver, args) => Reflect.apply(callable, viewedFunctions.get(receiver) ?? receiver, args),
    construct: (_, args) => Reflect.construct(callable, args),
    set: refuseChange,
    defineProperty: refuseChange,
    deleteProperty: refuseChange,
    setPrototypeOf: refuseChange,
    preventExtensions: refuseChange,
  })
  views.set(shared, view).set(view, view)
  if (typeof shared === 'function') viewedFunctions.set(view, shared)
  return view
}
