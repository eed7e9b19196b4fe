export const AS_PLAIN: unique symbol = Symbol('asPlain')
export const NUMBER_TEXT: unique symbol = Symbol('numberText')

/** Makes plain data of a value. `hasAvroNames` says that its keys, and all below them, are escaped as in Avro. */
export type CopyPlain = (value: unknown, hasAvroNames?: boolean) => unknown

/**
 * A value that is not plain data, but an instance of a class that `java/` brings. This is all that the rest of the
 * program knows of it. The methods have symbols for names, so that logic does not take them for Java's.
 */
export abstract class Instance {
  abstract get className(): string

  /** What stands for it in JSON. That may hold further instances. */
  abstract toJSON(): unknown

  /** What ECMASCRIPT logic gets in its place. */
  [AS_PLAIN](copy: CopyPlain): unknown {
    return copy(this.toJSON())
  }

  /** The digits, if JSON is to have it as a number. `javaDoubles` asks for a whole Double as 5.0. */
  [NUMBER_TEXT](_javaDoubles?: boolean): string | undefined {
    return undefined
  }
}
