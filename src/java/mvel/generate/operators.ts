import type { Helper } from '../runtime/support.ts'
import type { BinaryOperator, Expression, ExpressionOf } from '../syntax/tree.ts'
import { asText, type Code, condition, helper, isInteger } from './code.ts'
import { STRING } from './types.ts'
import type { Unit } from './unit.ts'
import { unlessUtf8 } from './utf8.ts'

const HELPERS = {
  '+': 'add',
  '-': 'subtract',
  '*': 'multiply',
  '/': 'divide',
  '%': 'remainder',
  '**': 'power',
  '&': 'bitAnd',
  '|': 'bitOr',
  '^': 'bitXor',
  '<<': 'shiftLeft',
  '>>': 'shiftRight',
  '>>>': 'shiftRightUnsigned',
} as const satisfies Partial<Record<BinaryOperator, Helper>>

const test = (js: string): Code => ({ js, type: 'boolean' })

export function unary(unit: Unit, { operator, operand }: ExpressionOf<'unary'>): Code {
  const value = unit.value(operand)
  if (operator === '!') return test(`!${condition(value)}`)
  const js = operator === '-' ? helper('negate', value.js) : helper('bitXor', value.js, '-1')
  return { js, type: isInteger(value) ? value.type : undefined }
}

export function binary(unit: Unit, { operator, left, right }: ExpressionOf<'binary'>): Code {
  if ((operator === '==' || operator === '!=') && (left.kind === 'empty' || right.kind === 'empty')) {
    const { js } = unit.value(left.kind === 'empty' ? right : left)
    return test(`${operator === '!=' ? '!' : ''}${helper('isBlank', js)}`)
  }
  return operate(unit, operator, unit.value(left), right)
}

export function operate(unit: Unit, operator: BinaryOperator, left: Code, rightNode: Expression): Code {
  const mayBeSkipped = ['&&', 'and', '||', 'or'].includes(operator)
  const right = mayBeSkipped ? unit.branch(() => unit.value(rightNode)) : unit.value(rightNode)
  switch (operator) {
    case '&&':
    case 'and':
      return test(`(${condition(left)} && ${condition(right)})`)
    case '||':
      return test(`(${condition(left)} || ${condition(right)})`)
    case 'or': {
      const held = unit.temporary()
      return { js: `(${helper('isAbsent', `${held} = ${left.js}`)} ? ${right.js} : ${held})` }
    }
    case '==':
    case '!=':
      if (right.js === 'null') return test(`(${left.js} ${operator} null)`)
      return test(`${operator === '!=' ? '!' : ''}${unlessUtf8(helper('equal', left.js, right.js), left, right)}`)
    case '<':
    case '<=':
    case '>':
    case '>=':
      return test(`(${helper('order', left.js, right.js)} ${operator} 0)`)
    case 'contains':
      return test(unlessUtf8(helper('contains', left.js, right.js), left, right))
    case '~=':
      return test(helper('matches', left.js, right.js))
    default:
      if (operator !== '#' && (operator !== '+' || left.type !== 'string'))
        return arithmetic(unit, operator, left, right)
      return { js: `(${asText(left)} + ${asText(right)})`, type: 'string', known: STRING }
  }
}

/**
 * MVEL divides as Java does only where its compiler sees two `Integer`s. It sees none in a function, which it
 * interprets, nor between literals, which it works out at once.
 */
function arithmetic(unit: Unit, operator: keyof typeof HELPERS, left: Code, right: Code): Code {
  const js = helper(HELPERS[operator], left.js, right.js)
  if (unit.isInFunction || operator === '**' || !isInteger(left)) return { js }
  const areConstant = left.type === 'constant' && right.type === 'constant'
  if (operator === '/') {
    return isInteger(right) && !areConstant
      ? { js: helper('divideIntegers', left.js, right.js), type: 'Integer' }
      : { js }
  }
  if (areConstant) return { js, type: 'constant' }
  return { js, type: isInteger(right) || right.type === 'int' ? 'Integer' : undefined }
}
