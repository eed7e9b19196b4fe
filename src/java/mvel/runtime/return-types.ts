// The JDK's methods give plain numbers. These are the ones whose result must not then be taken for an Integer.
import { isIntegerType, type NumberType } from '../../../values/numbers.ts'
import { illegalArgument } from '../../values/java-object.ts'
import { widerType } from './arithmetic.ts'
import { isNumber, resultAs, text, typeOf } from './numbers.ts'

const METHODS_BY_TYPE: Readonly<Record<Exclude<NumberType, 'Integer'>, string>> = {
  Byte: 'byteValue parseByte',
  Short: 'shortValue parseShort',
  Long: `longValue parseLong nextLong currentTimeMillis nanoTime getTime getTimeInMillis getExecutionId toEpochMilli
    toEpochSecond toEpochDay getEpochSecond getSeconds toNanos toMillis toSeconds toMinutes toHours toDays between until
    getMostSignificantBits getLeastSignificantBits longValueExact getAsLong count toMicros convert`,
  Float: 'floatValue parseFloat nextFloat getAsFloat',
  Double: 'doubleValue parseDouble nextDouble nextGaussian getAsDouble',
}

const RETURN_TYPES = new Map(
  Object.entries(METHODS_BY_TYPE).flatMap(([type, names]) =>
    names.split(/\s+/).map((name) => [name, type as NumberType] as const),
  ),
)

export function returnTypeOf(method: string): NumberType | undefined {
  return RETURN_TYPES.get(method)
}

const OVERLOADED = /^(?:abs|max|min|sum|floorDiv|floorMod|(?:add|subtract|multiply|negate)Exact)$/
const MATH_INTEGERS = new Map<string, NumberType>([
  ['round', 'Long'],
  ['toIntExact', 'Integer'],
  ['getExponent', 'Integer'],
])

/** The type of a static member's number. `widest` stands for that of the widest argument. */
export function staticTypeOf(className: string, member: string): NumberType | 'widest' | undefined {
  if (/^java\.lang\.(?:Strict)?Math$/.test(className)) {
    return OVERLOADED.test(member) ? 'widest' : (MATH_INTEGERS.get(member) ?? 'Double')
  }
  const box = /^java\.lang\.(Byte|Short|Long|Float|Double)$/.exec(className)?.[1]
  const isOfBox = OVERLOADED.test(member) || /^(?:MIN|MAX)_VALUE$/.test(member)
  return box && isOfBox ? (box as NumberType) : returnTypeOf(member)
}

export function resultAsWidest(result: unknown, first: unknown, second: unknown = first): unknown {
  if (!isNumber(first) || !isNumber(second)) return result
  const [whole, other] = [first, second].filter((number) => isIntegerType(typeOf(number)))
  if (whole === undefined || other !== undefined) return resultAs(widerType(first, second), result)
  // Given a whole number and a double, MVEL calls the overload for whole numbers, and makes 0 of Math.max(0, 0.5).
  if (Number.isInteger(Number(result))) return resultAs(widerType(whole, whole), result)
  const problem = `MVEL drops the fraction when it is given ${text(first)} and ${text(second)} here`
  throw illegalArgument(`${problem}; make both doubles, as in 0.0 or (double) n`)
}
