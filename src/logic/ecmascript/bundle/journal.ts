// A bundle is loaded once, and what an execution then changes in it is undone before the next. So each execution finds the
// modules as they were when they had loaded, and pays only for what it changes.
import { types } from 'node:util'
import type { Sandbox } from '../../sandbox.ts'
import { isObject, refuseChange } from '../../shared-objects.ts'
import { entriesOf, lastingMethodsOf, type Restore, saveMembers, saveSilent } from './snapshots.ts'

type Accessors = readonly [get: () => unknown, set?: (value: unknown) => void]
type Method = (this: unknown, ...args: unknown[]) => unknown

/** An object that was there when the bundle had loaded. It is saved when it is first about to change. */
interface Lasting {
  restore: Restore | undefined
  isChanged: boolean
}

/** True of a function of our realm, and of its prototype. All policies share those, and so does the program around us. */
function isOurs(value: unknown): boolean {
  if (!(value instanceof Object) && value !== Object.prototype) return false
  const type = typeof value === 'function' ? value : (value as object).constructor
  return (type === value || type?.prototype === value) && Object.getPrototypeOf(type) === Function.prototype
}

export class Journal {
  /** The code calls this with a scope's captured variables. It is there only while the bundle loads. */
  keep: ((...variables: Accessors[]) => void) | undefined = (...variables) => void this.#variables.push(variables)
  readonly #variables: Accessors[][] = []
  /** What the loading has put where no property leads to it. */
  readonly #hidden: unknown[] = []
  readonly #lasting = new WeakMap<object, Lasting>()
  /** These are run before every execution. */
  readonly #always: Restore[] = []
  /** These undo the changes since the last execution began, and are run from the last to the first. */
  readonly #undo: Restore[] = []
  #isSpoilt = false

  constructor(realm: Sandbox) {
    this.#watchBuiltIns(realm)
  }

  /** The code calls this with an object before it changes it. */
  touch<T>(object: T): T {
    const lasting = this.#lasting.get(object as object)
    if (!lasting) return isOurs(object) ? refuseChange(object) : object
    if (lasting.isChanged) return object
    lasting.restore ??= saveMembers(object as object)
    const { restore } = lasting
    this.#undo.push(() => {
      lasting.isChanged = false
      return restore()
    })
    lasting.isChanged = true
    return object
  }

  /** Ends the loading. All that can be reached from these values, or from a captured variable, is to stay as it is. */
  seal(roots: readonly unknown[]): void {
    this.keep = undefined
    const found = new Set([...roots, ...this.#hidden.splice(0)])
    for (const [get, set] of this.#variables.splice(0).flat()) {
      try {
        const value = get()
        found.add(value)
        if (set) this.#always.push(() => Object.is(get(), value) || Object.is(set(value), value))
      } catch {
        // Its scope was left before it was declared.
      }
    }
    for (const value of found) if (isObject(value)) for (const inner of this.#adopt(value)) found.add(inner)
  }

  /** False if something could not be undone, so that the bundle must be loaded again. */
  rollBack(): boolean {
    // The time limit can cut this off, so an entry is removed only once it has been run.
    for (let undo = this.#undo.at(-1); undo; undo = this.#undo.at(-1)) {
      this.#isSpoilt ||= !undo()
      this.#undo.pop()
    }
    for (const restore of this.#always) this.#isSpoilt ||= !restore()
    return !this.#isSpoilt
  }

  /** Returns what the object leads to. */
  #adopt(object: object): unknown[] {
    if (ArrayBuffer.isView(object)) return [object.buffer]
    if (!types.isProxy(object) && isOurs(object)) return []
    this.#lasting.set(object, { restore: undefined, isChanged: false })
    if (types.isProxy(object)) return []
    const descriptors = Reflect.ownKeys(object).map((key) => Reflect.getOwnPropertyDescriptor(object, key) ?? {})
    const restore = saveSilent(object)
    if (restore) this.#always.push(restore)
    for (const name of lastingMethodsOf(object)) {
      const spoil = (): void => {
        this.#isSpoilt = true
      }
      if (!intercept(object, name, spoil)) this.#always.push(() => false)
    }
    const members = descriptors.flatMap(({ value, get, set }: PropertyDescriptor) => [value, get, set])
    return [Reflect.getPrototypeOf(object), ...members, ...entriesOf(object).flat()]
  }

  /** The built-in functions that change an object must announce that, as the code's own assignments do. */
  #watchBuiltIns(realm: Sandbox): void {
    const each = (owner: object, names: string, before: Parameters<typeof intercept>[2]): void => {
      for (const name of names.split(' ')) intercept(owner, name, before)
    }
    const hide = (self: unknown, args: unknown[]): unknown => this.keep && this.#hidden.push(self, ...args)
    const touchSelf = (self: unknown): unknown => this.touch(self)
    const touchFirst = (_: unknown, [first]: unknown[]): unknown => this.touch(first)
    each(realm.Array.prototype, 'copyWithin fill pop push reverse shift sort splice unshift', touchSelf)
    each(realm.Map.prototype, 'clear delete set getOrInsert getOrInsertComputed', touchSelf)
    each(realm.Set.prototype, 'add clear delete', touchSelf)
    each(realm.Object.prototype, '__defineGetter__ __defineSetter__', touchSelf)
    each(
      realm.Object,
      'assign defineProperties defineProperty freeze preventExtensions seal setPrototypeOf',
      touchFirst,
    )
    each(realm.Reflect, 'defineProperty deleteProperty preventExtensions setPrototypeOf', touchFirst)
    each(realm.Reflect, 'set', (_, [target, , , receiver = target]) => this.touch(receiver))
    each(realm.Function.prototype, 'bind', hide)
    each(
      realm.WeakMap.prototype,
      'delete set getOrInsert getOrInsertComputed',
      (map, args) => hide(map, args) || this.#saveEntry(map, args[0]),
    )
    each(realm.WeakSet.prototype, 'add delete', (set, args) => hide(set, args) || this.#saveEntry(set, args[0]))
    realm.Proxy = new Proxy(realm.Proxy, {
      construct(target, args) {
        hide(undefined, args)
        return Reflect.construct(target, args)
      },
    })
  }

  /** A weak collection cannot be listed, so it is saved one entry at a time. */
  #saveEntry(collection: unknown, given: unknown): void {
    if (!this.#lasting.has(collection as object)) return
    const key = given as object
    const { prototype } = types.isWeakMap(collection) ? WeakMap : WeakSet
    const call = (name: string, ...args: unknown[]): unknown =>
      Reflect.get(prototype, name).call(collection, key, ...args)
    const [had, value] = [call('has'), 'get' in prototype && call('get')]
    this.#undo.push(() => {
      call(had ? ('set' in prototype ? 'set' : 'add') : 'delete', value)
      return true
    })
  }
}

/** Has `before` called ahead of a method, if there is one. A proxy still looks native, which some packages ask. */
function intercept(owner: object, name: string, before: (self: unknown, args: unknown[]) => unknown): boolean {
  const method: Method | undefined = Reflect.get(owner, name)
  if (!method) return true
  const value = new Proxy(method, {
    apply(target, self, args) {
      before(self, args)
      return Reflect.apply(target, self, args)
    },
  })
  return Reflect.defineProperty(owner, name, { value, writable: true, configurable: true })
}
