// MVEL's operators also take a `BigDecimal` or a `BigInteger`.
import { Big } from 'bigdecimal.js'
import { isIntegerType } from '../../../values/numbers.ts'
import { BigDecimal, exactDecimal } from '../../math/big-decimal.ts'
import { BigInteger } from '../../math/big-integer.ts'
import { BigNumber, WHOLE } from '../../math/big-number.ts'
import { MATH_CONTEXTS } from '../../math/rounding.ts'
import { exactValue, isNumber, typeOf } from './numbers.ts'

export type BigOperation = 'add' | 'subtract' | 'multiply' | 'divide' | 'remainder'

const isNumeric = (value: unknown): boolean => value instanceof BigNumber || isNumber(value)

/** True if both are numbers, and one at least is a big one. */
export const areBig = (a: unknown, b: unknown): boolean =>
  (a instanceof BigNumber || b instanceof BigNumber) && isNumeric(a) && isNumeric(b)

function asDecimal(value: unknown): BigDecimal {
  if (value instanceof BigDecimal) return value
  return new BigDecimal(isNumber(value) ? exactDecimal(exactValue(value)) : Big((value as BigNumber)[WHOLE]()))
}

const isWhole = (value: unknown): boolean =>
  value instanceof BigInteger || (isNumber(value) && isIntegerType(typeOf(value)))

export function calculateBig(operation: BigOperation, a: unknown, b: unknown): BigNumber {
  const [x, y] = [asDecimal(a), asDecimal(b)]
  if (isWhole(a) && isWhole(b)) return x.toBigInteger()[operation](y.toBigInteger())
  return operation === 'remainder' ? x.remainder(y) : x[operation](y, MATH_CONTEXTS.DECIMAL128)
}

export const compareBig = (a: unknown, b: unknown): number => asDecimal(a).compareTo(asDecimal(b))
