import { currentExecution } from '../../logic/execution.ts'
import { castNumber } from '../../values/numbers.ts'
import { asDouble, asLong } from '../values/arguments.ts'
import { JavaException } from '../values/java-object.ts'
import { exactNumber, JavaNumber, numberIn } from '../values/numbers.ts'
import { defineClass, type JavaClass } from './java-class.ts'

const AS_IN_JAVASCRIPT =
  'sqrt cbrt pow exp expm1 log log10 log1p sin cos tan asin acos atan atan2 sinh cosh tanh hypot floor ceil'.split(' ')

const arithmeticError = (message: string): JavaException => new JavaException('java.lang.ArithmeticException', message)
const isBigLong = (value: unknown): boolean => typeof numberIn(value) === 'bigint'

const ofDoubles =
  (compute: (...values: number[]) => number) =>
  (...args: unknown[]): number =>
    compute(...args.map(asDouble))

const ofLongs =
  (compute: (a: bigint, b: bigint) => bigint) =>
  (a: unknown, b: unknown): number | JavaNumber => {
    const result = compute(asLong(a), asLong(b))
    if (BigInt.asIntN(64, result) !== result) throw arithmeticError('long overflow')
    return exactNumber(result)
  }

function floorMod(a: bigint, b: bigint): bigint {
  if (b === 0n) throw arithmeticError('/ by zero')
  return ((a % b) + b) % b
}

/** Compares as longs where doubles would lose digits. */
const choosing = (ofNumbers: (a: number, b: number) => number, prefersFirst: (a: bigint, b: bigint) => boolean) => {
  const [inexact, exact] = [ofDoubles(ofNumbers), ofLongs((a, b) => (prefersFirst(a, b) ? a : b))]
  return (a: unknown, b: unknown) =>
    (isBigLong(a) || isBigLong(b)) && [a, b].every((x) => Number.isInteger(asDouble(x))) ? exact(a, b) : inexact(a, b)
}

const STATICS = {
  ...Object.fromEntries(AS_IN_JAVASCRIPT.map((name) => [name, ofDoubles(Reflect.get(Math, name))])),
  PI: Math.PI,
  E: Math.E,
  random: () => currentExecution().random(),
  abs(value: unknown) {
    if (!isBigLong(value)) return Math.abs(asDouble(value))
    return new JavaNumber('Long', asLong(value) < 0n ? -asLong(value) : asLong(value))
  },
  max: choosing(Math.max, (a, b) => a > b),
  min: choosing(Math.min, (a, b) => a < b),
  round: (value: unknown) => exactNumber(castNumber('Long', Math.round(asDouble(value)))),
  rint: ofDoubles((value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value))),
  signum: ofDoubles(Math.sign),
  copySign: ofDoubles((size, sign) => (sign < 0 || Object.is(sign, -0) ? -Math.abs(size) : Math.abs(size))),
  toRadians: ofDoubles((degrees) => degrees * (Math.PI / 180)),
  toDegrees: ofDoubles((radians) => radians * (180 / Math.PI)),
  floorMod: ofLongs(floorMod),
  floorDiv: ofLongs((a, b) => (a - floorMod(a, b)) / b),
  addExact: ofLongs((a, b) => a + b),
  subtractExact: ofLongs((a, b) => a - b),
  multiplyExact: ofLongs((a, b) => a * b),
  toIntExact(value: unknown) {
    if (BigInt.asIntN(32, asLong(value)) !== asLong(value)) throw arithmeticError('integer overflow')
    return Number(asLong(value))
  },
}

export const MATH_CLASSES: readonly JavaClass[] = ['Math', 'StrictMath'].map((name) =>
  defineClass(`java.lang.${name}`, { statics: STATICS }),
)
