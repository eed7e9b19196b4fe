import { type Cursor, noGenerics } from './cursor.ts'
import { numberValue, stringValue } from './lexer.ts'
import { BINARY_OPERATORS, type BinaryOperator, type Expression, MvelSyntaxError, type Place } from './tree.ts'

const PRECEDENCE = new Map<string, number>(
  BINARY_OPERATORS.flatMap((row, level) => row.map((operator) => [operator, level] as const)),
)
const ASSIGNMENT = /^([-+*/%&|^]|<<|>>>?)?=$/
const NUMERIC_TYPE = /^(?:byte|short|int|integer|long|float|double)$/i
const CLASS_OR_PRIMITIVE = /^(?:\p{Lu}|\]$|(?:byte|short|int|long|float|double|boolean|char)$)/u

export function readExpression(cursor: Cursor): Expression {
  return cursor.nested(() => readAssignment(cursor, readTernary(cursor)))
}

export function readInParentheses(cursor: Cursor): Expression {
  cursor.expect('(')
  const value = readExpression(cursor)
  cursor.expect(')')
  return value
}

function readAssignment(cursor: Cursor, left: Expression): Expression {
  const match = ASSIGNMENT.exec(cursor.peek().text)
  if (!match) return left
  const { at } = cursor.take()
  const operator = match[1] as BinaryOperator | undefined
  const target = asPlace(cursor, left, at)
  return { kind: 'assign', at, target, operator, value: readExpression(cursor), givesOld: false }
}

function asPlace(cursor: Cursor, node: Expression, at: number): Place {
  if (node.kind === 'name') cursor.assigned(node.name)
  if (node.kind === 'name' || node.kind === 'property' || node.kind === 'index') return node
  throw new MvelSyntaxError('only a variable, a property or an element can be given a value', at, 'compare with ==')
}

function readTernary(cursor: Cursor): Expression {
  const test = readBinary(cursor, 0)
  if (!cursor.accept('?')) return test
  const whenTrue = readExpression(cursor)
  cursor.expect(':')
  return { kind: 'ternary', at: test.at, test, whenTrue, whenFalse: readExpression(cursor) }
}

function readBinary(cursor: Cursor, lowest: number): Expression {
  let left = readUnary(cursor)
  for (;;) {
    const level = PRECEDENCE.get(cursor.peek().text)
    if (level === undefined || level < lowest) return left
    const { text, at } = cursor.take()
    if (text === 'instanceof' || text === 'is') {
      left = { kind: 'instanceof', at, operand: left, type: cursor.type() }
    } else {
      const right = cursor.nested(() => readBinary(cursor, level + 1))
      left = { kind: 'binary', at, operator: text as BinaryOperator, left, right }
    }
  }
}

function readUnary(cursor: Cursor): Expression {
  const { text, at } = cursor.peek()
  const readOperand = (): Expression => cursor.nested(() => readUnary(cursor))
  if (text === '-' && cursor.peek(1).kind === 'number') {
    cursor.take()
    return { kind: 'number', at, ...numberValue(cursor.take(), true) }
  }
  if (text === '!' || text === '-' || text === '~') {
    cursor.take()
    return { kind: 'unary', at, operator: text, operand: readOperand() }
  }
  if (cursor.accept('++') || cursor.accept('--')) return increment(cursor, text, readOperand(), false)
  if (seesCast(cursor)) {
    cursor.expect('(')
    const type = cursor.type()
    cursor.expect(')')
    return { kind: 'cast', at, type, operand: readOperand() }
  }
  return readSuffixes(cursor, readPrimary(cursor))
}

function seesCast(cursor: Cursor): boolean {
  const end = cursor.sees('(') ? cursor.endOfType(1) : undefined
  if (end === undefined || !cursor.sees(')', end)) return false
  const last = cursor.peek(end - 1).text
  if (cursor.sees('-', end + 1)) return NUMERIC_TYPE.test(last)
  const beginsOperand = cursor.seesOperand(end + 1) || ['(', '!', '~'].includes(cursor.peek(end + 1).text)
  return beginsOperand && CLASS_OR_PRIMITIVE.test(last)
}

function increment(cursor: Cursor, symbol: string, operand: Expression, givesOld: boolean): Expression {
  const { at } = operand
  const value: Expression = { kind: 'number', at, type: 'Integer', value: 1 }
  const operator = symbol === '++' ? '+' : '-'
  return { kind: 'assign', at, target: asPlace(cursor, operand, at), operator, value, givesOld }
}

function readSuffixes(cursor: Cursor, first: Expression): Expression {
  for (let target = first; ; ) {
    const { text, at, startsLine } = cursor.peek()
    if (cursor.accept('.') || cursor.accept('.?')) {
      if (cursor.sees('{')) throw new MvelSyntaxError('".{ }" is not supported', at, 'write with (value) { … }')
      target = readMember(cursor, target, text === '.?')
    } else if (cursor.accept('[')) {
      target = { kind: 'index', at, target, key: readExpression(cursor) }
      cursor.expect(']')
    } else if (!startsLine && (cursor.accept('++') || cursor.accept('--'))) {
      return increment(cursor, text, target, true)
    } else {
      return target
    }
  }
}

function readMember(cursor: Cursor, target: Expression, nullSafe: boolean): Expression {
  const { at } = cursor.peek()
  const name = cursor.word()
  if (!cursor.accept('(')) return { kind: 'property', at, target, name, nullSafe }
  return { kind: 'call', at, target, name, args: readList(cursor, ')'), nullSafe }
}

export function readList(cursor: Cursor, closer: string): Expression[] {
  return cursor.list(closer, () => readExpression(cursor))
}

function readPrimary(cursor: Cursor): Expression {
  const { kind, text, at } = cursor.peek()
  if (kind === 'number') return { kind, at, ...numberValue(cursor.take(), false) }
  if (kind === 'string') return { kind: 'literal', at, value: stringValue(cursor.take()) }
  if (cursor.seesName()) {
    cursor.take()
    if (!cursor.accept('(')) return { kind: 'name', at, name: text }
    return { kind: 'call', at, target: undefined, name: text, args: readList(cursor, ')'), nullSafe: false }
  }
  if (cursor.accept('true') || cursor.accept('false')) return { kind: 'literal', at, value: text === 'true' }
  if (cursor.accept('null') || cursor.accept('nil')) return { kind: 'literal', at, value: null }
  if (cursor.accept('empty')) return { kind: 'empty', at }
  if (cursor.accept('this')) return { kind: 'this', at }
  if (cursor.accept('isdef')) return readIsdef(cursor, at)
  if (cursor.accept('new')) return readNew(cursor, at)
  if (cursor.accept('def') || cursor.accept('function')) return readFunction(cursor, at)
  if (cursor.accept('with')) return readWith(cursor, at)
  if (cursor.accept('(')) return readGroup(cursor, at)
  if (cursor.accept('[')) return readCollection(cursor, ']', at)
  if (cursor.accept('{')) return readCollection(cursor, '}', at)
  throw cursor.expected('a value')
}

function readIsdef(cursor: Cursor, at: number): Expression {
  const isBracketed = cursor.accept('(')
  const name = cursor.dottedName()
  if (isBracketed) cursor.expect(')')
  if (!name.includes('.')) return { kind: 'isdef', at, name }
  throw new MvelSyntaxError('isdef of a property is not supported', at, 'use containsKey, or compare with null')
}

function readNew(cursor: Cursor, at: number): Expression {
  const type = cursor.type()
  const element = { ...type, isArray: false }
  if (cursor.sees('<')) throw noGenerics(cursor.peek().at)
  if (type.isArray) {
    cursor.expect('{')
    return { kind: 'array', at, type: element, items: readList(cursor, '}') }
  }
  if (cursor.accept('[')) {
    const length = readExpression(cursor)
    cursor.expect(']')
    if (!cursor.sees('[')) return { kind: 'newArray', at, type, length }
    throw new MvelSyntaxError('arrays of several dimensions are not supported', at, 'use a list of lists')
  }
  cursor.expect('(')
  return { kind: 'new', at, type, args: readList(cursor, ')') }
}

/** A function with a name is an assignment to that name. */
function readFunction(cursor: Cursor, at: number): Expression {
  const name = cursor.seesName() ? cursor.assigned(cursor.name()) : undefined
  const parameters = cursor.accept('(') ? cursor.list(')', () => cursor.assigned(cursor.name())) : []
  if (!cursor.sees('{')) throw cursor.expected('"{"')
  const value: Expression = { kind: 'function', at, parameters, body: cursor.readBlock() }
  if (name === undefined) return value
  return { kind: 'assign', at, target: { kind: 'name', at, name }, operator: undefined, value, givesOld: false }
}

function readWith(cursor: Cursor, at: number): Expression {
  const subject = readInParentheses(cursor)
  cursor.expect('{')
  const steps = cursor.list('}', () => {
    const member = readMember(cursor, { kind: 'subject', at }, false)
    return readAssignment(cursor, readSuffixes(cursor, member))
  })
  return { kind: 'with', at, subject, steps }
}

/** `(value)`, or the projection `(item in source if filter)`. */
function readGroup(cursor: Cursor, at: number): Expression {
  let value = readExpression(cursor)
  if (cursor.accept('in')) {
    const source = readExpression(cursor)
    const filter = cursor.accept('if') ? readExpression(cursor) : undefined
    value = { kind: 'projection', at, item: value, source, filter }
  }
  cursor.expect(')')
  return value
}

/** `[a, b]` is a list and `{a, b}` an array. With colons, either is a map. */
function readCollection(cursor: Cursor, closer: string, at: number): Expression {
  if (cursor.accept(':')) {
    cursor.expect(closer)
    return { kind: 'map', at, entries: [], spellings: [] }
  }
  let isMap: boolean | undefined
  const spellings: string[] = []
  const entries = cursor.list(closer, (): [Expression, Expression] => {
    const start = cursor.peek().at
    const first = readExpression(cursor)
    spellings.push(cursor.textFrom(start))
    isMap ??= cursor.sees(':')
    if (isMap) cursor.expect(':')
    return [first, isMap ? readExpression(cursor) : first]
  })
  if (isMap) return { kind: 'map', at, entries, spellings }
  const items = entries.map(([item]) => item)
  return closer === ']' ? { kind: 'list', at, items } : { kind: 'array', at, type: undefined, items }
}
