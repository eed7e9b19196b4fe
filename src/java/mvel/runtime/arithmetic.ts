import { describeValue } from '../../../values/describe.ts'
import { isIntegerType, NUMBER_TYPES, type NumberType } from '../../../values/numbers.ts'
import { JavaCollection, JavaList } from '../../collections/collections.ts'
import { illegalArgument, JavaException } from '../../values/java-object.ts'
import { double } from '../../values/numbers.ts'
import { areBig, type BigOperation, calculateBig } from './big-arithmetic.ts'
import { exactValue, isInt, isNumber, type MvelNumber, spelledNumber, text, typed, typeOf } from './numbers.ts'

interface Operation {
  readonly name: BigOperation
  approximate(a: number, b: number): number
  exact(a: bigint, b: bigint): bigint
}

const SUM: Operation = { name: 'add', approximate: (a, b) => a + b, exact: (a, b) => a + b }
const DIFFERENCE: Operation = { name: 'subtract', approximate: (a, b) => a - b, exact: (a, b) => a - b }
const PRODUCT: Operation = { name: 'multiply', approximate: (a, b) => a * b, exact: (a, b) => a * b }
const QUOTIENT: Operation = { name: 'divide', approximate: (a, b) => a / b, exact: (a, b) => a / b }
const REMAINDER: Operation = { name: 'remainder', approximate: (a, b) => a % b, exact: (a, b) => a % b }

/** The type of a result: the wider of the two, and an Integer at least. */
export function widerType(a: MvelNumber, b: MvelNumber): NumberType {
  const [first, second] = [typeOf(a), typeOf(b)]
  const wider = first === second || NUMBER_TYPES.indexOf(first) > NUMBER_TYPES.indexOf(second) ? first : second
  return wider === 'Byte' || wider === 'Short' ? 'Integer' : wider
}

/** A string that spells a number counts as one. With any other operand, MVEL's answer is null. */
function calculate(operation: Operation, a: unknown, b: unknown): unknown {
  if (isNumber(a) && isNumber(b)) return calculateAs(widerType(a, b), operation, exactValue(a), exactValue(b))
  if (areBig(a, b)) return calculateBig(operation.name, a, b)
  const x = isNumber(a) ? Number(a) : spelledNumber(a)
  const y = isNumber(b) ? Number(b) : spelledNumber(b)
  if (x === undefined || y === undefined) return null
  const number = [a, b].find(isNumber)
  return typed(number === undefined ? 'Double' : widerType(number, number), operation.approximate(x, y))
}

function calculateAs(type: NumberType, operation: Operation, a: number | bigint, b: number | bigint): MvelNumber {
  const result = operation.approximate(Number(a), Number(b))
  if (!isIntegerType(type) || !Number.isFinite(result)) return typed(type, result)
  const fits = type === 'Long' ? Number.isSafeInteger(Math.trunc(result)) : isInt(result)
  if (fits && typeof a === 'number' && typeof b === 'number') return typed(type, result)
  return typed(type, operation.exact(BigInt(a), BigInt(b)))
}

/** What is neither a number nor a collection is joined as text, even null. */
export function add(a: unknown, b: unknown): unknown {
  if (isInt(a) && isInt(b)) return (a + b) | 0
  if (typeof a === 'string') return a + text(b)
  if ((isNumber(a) && isNumber(b)) || areBig(a, b)) return calculate(SUM, a, b)
  if (a instanceof JavaCollection) return new JavaList([...a, ...(b instanceof JavaCollection ? b : [b])])
  return text(a) + text(b)
}

export function subtract(a: unknown, b: unknown): unknown {
  return isInt(a) && isInt(b) ? (a - b) | 0 : calculate(DIFFERENCE, a, b)
}

export function multiply(a: unknown, b: unknown): unknown {
  return isInt(a) && isInt(b) ? Math.imul(a, b) : calculate(PRODUCT, a, b)
}

const isInteger = (value: unknown): boolean => isNumber(value) && typeOf(value) === 'Integer'
const haveOneType = (a: unknown, b: unknown): boolean => isNumber(a) && isNumber(b) && typeOf(a) === typeOf(b)
const divisionByZero = (): JavaException => new JavaException('java.lang.ArithmeticException', '/ by zero')

/** Two numbers of one type give a double. Mixed ones give the wider type, so a long by an int is truncated. */
export function divide(a: unknown, b: unknown): unknown {
  return haveOneType(a, b) ? double(Number(a) / Number(b)) : calculate(QUOTIENT, a, b)
}

/** For operands that MVEL's compiler takes for `Integer`s. */
export function divideIntegers(a: unknown, b: unknown): unknown {
  if (!isInteger(a) || !isInteger(b)) return divide(a, b)
  if (Number(b) === 0) throw divisionByZero()
  return (Number(a) / Number(b)) | 0
}

export function remainder(a: unknown, b: unknown): unknown {
  if (isInt(a) && isInt(b) && b !== 0) return (a % b) | 0
  if (isNumber(b) && Number(b) === 0 && isIntegerType(typeOf(b)) && haveOneType(a, b)) throw divisionByZero()
  return calculate(REMAINDER, a, b)
}

export function power(a: unknown, b: unknown): unknown {
  if (areBig(a, b)) throw illegalArgument('"**" does not take a BigDecimal or a BigInteger; call its pow()')
  if (!isNumber(a) || !isNumber(b)) return null
  const type = widerType(a, b)
  const result = Number(a) ** Number(b)
  if (!isIntegerType(type) || Math.abs(result) <= 1) return typed(type, result)
  if (Math.abs(result) >= 2 ** (type === 'Long' ? 63 : 31)) return double(result)
  return typed(type, BigInt(exactValue(a)) ** BigInt(exactValue(b)))
}

export function negate(value: unknown): unknown {
  if (isInt(value)) return -value | 0
  if (isNumber(value)) return typed(widerType(value, value), -exactValue(value))
  throw illegalArgument(`${describeValue(value)} cannot be negated`)
}

function whole(value: unknown): MvelNumber {
  if (isNumber(value) && isIntegerType(typeOf(value))) return value
  throw illegalArgument(`a bit operator needs whole numbers, not ${describeValue(value)}`)
}

function bitwise(a: unknown, b: unknown, combine: (a: bigint, b: bigint) => bigint): MvelNumber {
  const [x, y] = [whole(a), whole(b)]
  return typed(widerType(x, y), combine(BigInt(exactValue(x)), BigInt(exactValue(y))))
}

export function bitAnd(a: unknown, b: unknown): unknown {
  return isInt(a) && isInt(b) ? a & b : bitwise(a, b, (x, y) => x & y)
}

export function bitOr(a: unknown, b: unknown): unknown {
  return isInt(a) && isInt(b) ? a | b : bitwise(a, b, (x, y) => x | y)
}

export function bitXor(a: unknown, b: unknown): unknown {
  return isInt(a) && isInt(b) ? a ^ b : bitwise(a, b, (x, y) => x ^ y)
}

/** The left operand alone decides the type. */
function shift(a: unknown, b: unknown, move: (value: bigint, distance: bigint, bits: number) => bigint): MvelNumber {
  const type = widerType(whole(a), 0)
  const bits = type === 'Long' ? 64 : 32
  return typed(type, move(BigInt(exactValue(whole(a))), BigInt(exactValue(whole(b))) & BigInt(bits - 1), bits))
}

export function shiftLeft(a: unknown, b: unknown): unknown {
  return isInt(a) && isInt(b) ? a << b : shift(a, b, (value, distance) => value << distance)
}

export function shiftRight(a: unknown, b: unknown): unknown {
  return isInt(a) && isInt(b) ? a >> b : shift(a, b, (value, distance) => value >> distance)
}

export function shiftRightUnsigned(a: unknown, b: unknown): unknown {
  if (isInt(a) && isInt(b)) return (a >>> b) | 0
  return shift(a, b, (value, distance, bits) => BigInt.asUintN(bits, value) >> distance)
}
