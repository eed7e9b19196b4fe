import { Instance } from '../../values/instance.ts'
import { memoize } from '../../values/memo.ts'

/**
 * A Java object as logic sees it. Strings, booleans and most numbers are not among them: they stay
 * JavaScript's own, which keeps the common case fast.
 */
export abstract class JavaObject extends Instance {
  abstract override toString(): string

  toJSON(): unknown {
    return this.toString()
  }

  equals(other: unknown): boolean {
    return this === other
  }

  hashCode(): number {
    return hashOfText(this.toString())
  }

  getClass(): object {
    return classObject(this.className)
  }
}

/** What `getClass()` gives: the name, and no reflection. */
export const classObject = memoize((name: string): object => {
  const simpleName = name.replace(/.*[.$]/, '')
  return Object.freeze({
    name,
    simpleName,
    getName: () => name,
    getSimpleName: () => simpleName,
    toString: () => `class ${name}`,
  })
})

/** The class in `java.lang` for each primitive type. */
export const BOXES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    byte: 'Byte',
    short: 'Short',
    int: 'Integer',
    long: 'Long',
    float: 'Float',
    double: 'Double',
    boolean: 'Boolean',
    char: 'Character',
  }),
)

/** What Java would throw at the same point. */
export class JavaException extends Error {
  override readonly name: string
  readonly #message: string | null

  constructor(className: string, message: string | null, cause?: unknown) {
    super(message ?? '', cause === undefined || cause === null ? undefined : { cause })
    this.name = className
    this.#message = message
  }

  getMessage(): string | null {
    return this.#message
  }

  getLocalizedMessage(): string | null {
    return this.#message
  }

  getCause(): unknown {
    return this.cause ?? null
  }

  getClass(): object {
    return classObject(this.name)
  }

  toJSON(): string {
    return this.toString()
  }
}

export function unsupportedOperation(message: string): JavaException {
  return new JavaException('java.lang.UnsupportedOperationException', message)
}

export function illegalArgument(message: string): JavaException {
  return new JavaException('java.lang.IllegalArgumentException', message)
}

/** `String.valueOf`. */
export function javaText(value: unknown): string {
  return value === undefined ? 'null' : String(value)
}

export function javaEquals(a: unknown, b: unknown): boolean {
  if (a instanceof JavaObject) return a.equals(b)
  return b instanceof JavaObject ? b.equals(a) : (a ?? null) === (b ?? null)
}

/** `String.hashCode`. */
export function hashOfText(text: string): number {
  let hash = 0
  for (let index = 0; index < text.length; index++) hash = (Math.imul(hash, 31) + text.charCodeAt(index)) | 0
  return hash
}

/** A number that logic did not box is taken for the first of Integer, Long and Double that holds it. */
function hashOfNumber(value: number): number {
  if (value === (value | 0)) return value | 0
  if (Number.isSafeInteger(value)) return value ^ Math.floor(value / 2 ** 32)
  const [low = 0, high = 0] = new Int32Array(Float64Array.of(value).buffer)
  return low ^ high
}

export function javaHash(value: unknown): number {
  if (value instanceof JavaObject) return value.hashCode()
  if (typeof value === 'boolean') return value ? 1231 : 1237
  if (typeof value === 'number') return hashOfNumber(value)
  return value === null || value === undefined ? 0 : hashOfText(String(value))
}

/** Gives properties their Java getters, so that `executor.inFields` is also `executor.getInFields()`. */
export function addGetters<T extends object>(type: { prototype: T }, names: readonly (keyof T & string)[]): void {
  for (const name of names) {
    Object.defineProperty(type.prototype, `get${name.charAt(0).toUpperCase()}${name.slice(1)}`, {
      value(this: T): unknown {
        return this[name]
      },
    })
  }
}

/** Gives Java's getters and setters their bean properties, so that `date.getTime()` is also `date.time`. */
export function addProperties({ prototype }: { prototype: object }): void {
  for (const getter of Object.getOwnPropertyNames(prototype)) {
    const [, name] = /^(?:get|is)([A-Z].*)/.exec(getter) ?? []
    if (name === undefined || Reflect.get(prototype, getter).length > 0) continue
    Object.defineProperty(prototype, name.charAt(0).toLowerCase() + name.slice(1), {
      get: Reflect.get(prototype, getter),
      set: Reflect.get(prototype, `set${name}`),
    })
  }
}

/** Gives methods further names. */
export function addAliases<T extends object>(type: { prototype: T }, aliases: Record<string, keyof T>): void {
  for (const [alias, name] of Object.entries(aliases)) {
    Object.defineProperty(type.prototype, alias, { value: type.prototype[name] })
  }
}
