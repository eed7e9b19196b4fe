// Scripts can pass anything. These take an argument as Java's parameter type would, or fail as Java would.
import { describeValue } from '../../values/describe.ts'
import { castNumber } from '../../values/numbers.ts'
import { illegalArgument, JavaException } from './java-object.ts'
import { numberIn } from './numbers.ts'

export function nonNull<T>(value: T, message = 'an argument is null'): NonNullable<T> {
  if (value === null || value === undefined) throw new JavaException('java.lang.NullPointerException', message)
  return value
}

export function asText(value: unknown): string {
  return typeof value === 'string' ? value : String(nonNull(value))
}

export function asDouble(value: unknown): number {
  if (typeof value === 'number') return value
  const number = Number(numberIn(value) ?? asText(value))
  if (Number.isNaN(number) && numberIn(value) === undefined) {
    throw illegalArgument(`${describeValue(value)} is not a number`)
  }
  return number
}

/** For an int, or a long that a double holds exactly. */
export function asInteger(value: unknown): number {
  const number = Math.trunc(asDouble(value))
  if (!Number.isFinite(number)) throw illegalArgument(`${number} is not an integer`)
  return number + 0
}

export function asLong(value: unknown): bigint {
  return BigInt(castNumber('Long', numberIn(value) ?? asDouble(value)))
}

/** A char is a string of one character, or its code. */
export function asChar(value: unknown): string {
  if (numberIn(value) !== undefined) return String.fromCodePoint(asInteger(value))
  const text = asText(value)
  if (text.length !== 1) throw illegalArgument(`${describeValue(value)} is not a char`)
  return text
}

/** A `char[]` is an array of such strings, but for a Rhino script, which has it as a `Uint16Array` of their codes. */
export const withChars = (value: unknown): unknown => (value instanceof Uint16Array ? Array.from(value, asChar) : value)

export function asInstance<T>(type: abstract new (...args: never[]) => T, className: string, value: unknown): T {
  if (value instanceof type) return value
  throw new JavaException('java.lang.ClassCastException', `${describeValue(nonNull(value))} is not a ${className}`)
}

/** An array or a collection. */
export function asItems(value: unknown): unknown[] {
  if (typeof nonNull(value) === 'object' && Symbol.iterator in Object(value)) return [...(value as Iterable<unknown>)]
  throw illegalArgument(`${describeValue(value)} is not a collection`)
}

/** The arguments of a method like `asList(T...)`, which takes one array as all of them. */
export function varargs(args: readonly unknown[]): readonly unknown[] {
  return args.length === 1 && Array.isArray(args[0]) ? args[0] : args
}

/** An index below `limit`. `kind` is the start of the exception's name. */
export function asIndex(value: unknown, limit: number, kind: '' | 'String' | 'Array' = ''): number {
  const index = asInteger(value)
  if (index >= 0 && index < limit) return index
  const message = `Index ${index} out of bounds for length ${limit}`
  throw new JavaException(`java.lang.${kind}IndexOutOfBoundsException`, message)
}

export function asRange(from: unknown, to: unknown, length: number, kind: '' | 'String' = ''): [number, number] {
  const [begin, end] = [asInteger(from), asInteger(to)]
  if (begin >= 0 && begin <= end && end <= length) return [begin, end]
  throw new JavaException(`java.lang.${kind}IndexOutOfBoundsException`, `begin ${begin}, end ${end}, length ${length}`)
}
