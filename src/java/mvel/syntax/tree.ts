// MVEL as plain data. Every `at` is an offset into the source.
import type { NumberType } from '../../../values/numbers.ts'

/** From the loosest to the tightest. Unlike Java's, the last row binds tighter than arithmetic does. */
export const BINARY_OPERATORS = [
  ['||', 'or'],
  ['&&', 'and'],
  ['|'],
  ['^'],
  ['&'],
  ['==', '!='],
  ['<', '<=', '>', '>=', 'instanceof', 'is'],
  ['<<', '>>', '>>>'],
  ['+', '-'],
  ['*', '/', '%'],
  ['**'],
  ['contains', '~=', '#'],
] as const

export type BinaryOperator = Exclude<(typeof BINARY_OPERATORS)[number][number], 'instanceof' | 'is'>

export interface TypeName {
  readonly at: number
  /** As written: `int`, `Date` or `java.util.Date`. */
  readonly name: string
  readonly isArray: boolean
}

type Nodes<Shapes> = { [Kind in keyof Shapes]: Readonly<{ kind: Kind; at: number } & Shapes[Kind]> }[keyof Shapes]

export type Expression = Nodes<{
  literal: { value: string | boolean | null }
  number: { type: NumberType; value: number | bigint }
  empty: unknown
  this: unknown
  /** What the enclosing `with` works on. */
  subject: unknown
  name: { name: string }
  isdef: { name: string }
  property: { target: Expression; name: string; nullSafe: boolean }
  index: { target: Expression; key: Expression }
  /** Without a target, it calls a function or a method of the executor. */
  call: { target: Expression | undefined; name: string; args: readonly Expression[]; nullSafe: boolean }
  new: { type: TypeName; args: readonly Expression[] }
  newArray: { type: TypeName; length: Expression }
  array: { type: TypeName | undefined; items: readonly Expression[] }
  list: { items: readonly Expression[] }
  /** `spellings` are the keys as they are written. */
  map: { entries: readonly (readonly [Expression, Expression])[]; spellings: readonly string[] }
  unary: { operator: '!' | '-' | '~'; operand: Expression }
  binary: { operator: BinaryOperator; left: Expression; right: Expression }
  cast: { type: TypeName; operand: Expression }
  instanceof: { type: TypeName; operand: Expression }
  ternary: { test: Expression; whenTrue: Expression; whenFalse: Expression }
  /** `x++` is `x += 1` that gives the old value. */
  assign: { target: Place; operator: BinaryOperator | undefined; value: Expression; givesOld: boolean }
  function: { parameters: readonly string[]; body: Block }
  with: { subject: Expression; steps: readonly Expression[] }
  projection: { item: Expression; source: Expression; filter: Expression | undefined }
}>

export type ExpressionOf<Kind extends Expression['kind']> = Extract<Expression, { kind: Kind }>

export type Place = Nodes<{
  name: { name: string }
  property: { target: Expression; name: string; nullSafe: boolean }
  index: { target: Expression; key: Expression }
}>

export type Statement = Nodes<{
  expression: { value: Expression }
  /** `var` has no type. */
  declare: { type: TypeName | undefined; name: string; value: Expression | undefined }
  import: { name: string; isStatic: boolean; isWildcard: boolean }
  return: { value: Expression | undefined }
  assert: { test: Expression }
  if: { test: Expression; whenTrue: Block; whenFalse: Block }
  /** `for`, `while`, `until` and both kinds of `do`. */
  loop: { setup: Block; test: Expression | undefined; step: readonly Expression[]; body: Block; testsFirst: boolean }
  foreach: { type: TypeName | undefined; name: string; source: Expression; body: Block }
}>

export type StatementOf<Kind extends Statement['kind']> = Extract<Statement, { kind: Kind }>

export type Block = readonly Statement[]

export interface Program {
  readonly body: Block
  /** How many places give each variable a value. */
  readonly assignments: ReadonlyMap<string, number>
  /** Where a statement ends with its line, and another follows without a `;`. */
  readonly missingSemicolons: readonly number[]
}

export class MvelSyntaxError extends Error {
  readonly at: number
  readonly hint: string

  constructor(message: string, at: number, hint = 'look for a missing bracket, quote or ";" at or before this place') {
    super(message)
    this.at = at
    this.hint = hint
  }
}

/** Keeps the parser, the generator and V8's own parser within their stacks. */
export const MAX_DEPTH = 400

export function tooDeep(at: number): MvelSyntaxError {
  return new MvelSyntaxError(
    `the logic is nested more than ${MAX_DEPTH} levels deep`,
    at,
    'keep parts of it in variables',
  )
}
