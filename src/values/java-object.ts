import { PdpaError } from '../errors/errors.ts'

/**
 * A Java object as logic sees it. Strings, booleans and most numbers are not among them: they stay
 * JavaScript's own, which keeps the common case fast.
 */
export abstract class JavaObject {
  abstract get className(): string

  abstract toString(): string

  /** What stands for the object in JSON. It may hold further Java objects. */
  toJSON(): unknown {
    return this.toString()
  }

  equals(other: unknown): boolean {
    return this === other
  }

  hashCode(): number {
    return hashOfText(this.toString())
  }
}

/** What Java would throw at the same point. */
export class JavaException extends Error {
  override readonly name: string

  constructor(className: string, message: string) {
    super(message)
    this.name = className
  }

  getMessage(): string {
    return this.message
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

export function javaHash(value: unknown): number {
  if (value instanceof JavaObject) return value.hashCode()
  if (typeof value === 'boolean') return value ? 1231 : 1237
  if (typeof value === 'number' && Number.isInteger(value)) return value | 0
  return value === null || value === undefined ? 0 : hashOfText(String(value))
}

const MAX_QUOTED = 60

/** A value in few words, for a message. */
export function describeValue(value: unknown): string {
  if (value instanceof JavaObject) return `a ${value.className}`
  if (Array.isArray(value)) return 'an array'
  if (typeof value === 'function') return 'a function'
  if (typeof value === 'object' && value !== null) return 'an object'
  const text = String(value)
  const short = text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}…` : text
  return typeof value === 'string' ? JSON.stringify(short) : short
}

export function notA(type: string, value: unknown): PdpaError {
  return new PdpaError('bad-value', `${describeValue(value)} is not a ${type}`)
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
