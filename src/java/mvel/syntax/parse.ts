import { Cursor, noGenerics } from './cursor.ts'
import { readExpression, readInParentheses, readList } from './parse-expression.ts'
import type { Block, Expression, Program, Statement } from './tree.ts'

/** Throws an `MvelSyntaxError` at the first problem. */
export function parseMvel(source: string): Program {
  const cursor = new Cursor(source, readBlock)
  const body = readStatements(cursor)
  if (cursor.peek().kind !== 'end') throw cursor.expected('a statement')
  return { body, assignments: cursor.assignments, missingSemicolons: cursor.missingSemicolons }
}

function readStatements(cursor: Cursor): Block {
  const statements: Block[] = []
  while (cursor.peek().kind !== 'end' && !cursor.sees('}')) statements.push(readStatement(cursor))
  return statements.flat()
}

function readBlock(cursor: Cursor): Block {
  return cursor.nested(() => {
    if (!cursor.accept('{')) return readStatement(cursor)
    const statements = readStatements(cursor)
    cursor.expect('}')
    return statements
  })
}

/** Gives a list, because `;` is no statement and `int a, b` is two. */
function readStatement(cursor: Cursor): Block {
  const { at } = cursor.peek()
  if (cursor.accept(';')) return []
  if (cursor.accept('if')) return [readIf(cursor, at)]
  if (cursor.accept('for') || cursor.accept('foreach')) return [readFor(cursor, at)]
  if (cursor.sees('while') || cursor.sees('until')) {
    const test = readLoopTest(cursor)
    return [{ kind: 'loop', at, setup: [], test, step: [], body: readBlock(cursor), testsFirst: true }]
  }
  if (cursor.accept('do')) {
    const body = readBlock(cursor)
    return [{ kind: 'loop', at, setup: [], test: readLoopTest(cursor), step: [], body, testsFirst: false }]
  }
  const statements = readSimpleStatement(cursor)
  endStatement(cursor)
  return statements
}

function endStatement(cursor: Cursor): void {
  const [last, next] = [cursor.peek(-1), cursor.peek()]
  if (cursor.accept(';') || next.kind === 'end' || next.text === '}' || next.text === 'else' || last.text === '}')
    return
  if (!next.startsLine) throw cursor.expected('";"')
  cursor.missingSemicolons.push(last.at + last.text.length)
}

function readSimpleStatement(cursor: Cursor): Block {
  const { at } = cursor.peek()
  if (cursor.sees('import') || cursor.sees('import_static')) return [readImport(cursor)]
  if (cursor.accept('assert')) return [{ kind: 'assert', at, test: readExpression(cursor) }]
  if (cursor.accept('return')) {
    const isBare = cursor.sees(';') || cursor.sees('}') || cursor.peek().kind === 'end'
    return [{ kind: 'return', at, value: isBare ? undefined : readExpression(cursor) }]
  }
  if (cursor.sees('var') || seesTypedName(cursor)) return readDeclarations(cursor)
  return [{ kind: 'expression', at, value: readExpression(cursor) }]
}

function readImport(cursor: Cursor): Statement {
  const { text, at } = cursor.take()
  const isStatic = text === 'import_static' || cursor.accept('static')
  const name = cursor.dottedName()
  const isWildcard = cursor.accept('.') && cursor.accept('*')
  return { kind: 'import', at, name, isStatic, isWildcard }
}

function seesTypedName(cursor: Cursor): boolean {
  const end = cursor.endOfType(0)
  if (end === undefined) return false
  const endOfArgument = cursor.sees('<', end) ? cursor.endOfType(end + 1) : undefined
  if (endOfArgument !== undefined && ['>', ',', '<'].includes(cursor.peek(endOfArgument).text)) {
    throw noGenerics(cursor.peek(end).at)
  }
  return cursor.seesName(end) && !cursor.peek(end).startsLine
}

function readDeclarations(cursor: Cursor): Block {
  const type = cursor.accept('var') ? undefined : cursor.type()
  const declarations: Statement[] = []
  do {
    const { at } = cursor.peek()
    const name = cursor.assigned(cursor.name())
    declarations.push({
      kind: 'declare',
      at,
      type,
      name,
      value: cursor.accept('=') ? readExpression(cursor) : undefined,
    })
  } while (cursor.accept(','))
  return declarations
}

function readIf(cursor: Cursor, at: number): Statement {
  const test = readInParentheses(cursor)
  const whenTrue = readBlock(cursor)
  if (cursor.sees('else', 1)) cursor.accept(';')
  return { kind: 'if', at, test, whenTrue, whenFalse: cursor.accept('else') ? readBlock(cursor) : [] }
}

function readLoopTest(cursor: Cursor): Expression {
  const { at } = cursor.peek()
  if (cursor.accept('until')) return { kind: 'unary', at, operator: '!', operand: readInParentheses(cursor) }
  cursor.expect('while')
  return readInParentheses(cursor)
}

function readFor(cursor: Cursor, at: number): Statement {
  cursor.expect('(')
  const nameAt = seesTypedName(cursor) ? (cursor.endOfType(0) ?? 0) : 0
  if (cursor.sees(':', nameAt + 1)) {
    const type = nameAt > 0 ? cursor.type() : undefined
    const name = cursor.assigned(cursor.name())
    cursor.expect(':')
    const source = readExpression(cursor)
    cursor.expect(')')
    return { kind: 'foreach', at, type, name, source, body: readBlock(cursor) }
  }
  const setup = nameAt > 0 || cursor.sees('var') ? readDeclarations(cursor) : []
  const starts = readList(cursor, ';').map((value): Statement => ({ kind: 'expression', at: value.at, value }))
  const test = cursor.sees(';') ? undefined : readExpression(cursor)
  cursor.expect(';')
  const step = readList(cursor, ')')
  return { kind: 'loop', at, setup: [...setup, ...starts], test, step, body: readBlock(cursor), testsFirst: true }
}
