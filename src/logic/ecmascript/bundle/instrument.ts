// Rewrites a bundle so that it tells a journal where its state is, and what it is about to change. No edit adds a line.
import type { AnyNode, MemberExpression, Node, Program } from 'acorn'
import { full } from 'acorn-walk'
import { analyze, type Scope } from 'eslint-scope'
import MagicString from 'magic-string'
import { type GuardedCode, withColumns } from '../../guard-reads.ts'
import { ecmaVersion } from '../../syntax.ts'
import type { ParsedBundle } from './parse.ts'

/** The parameter through which the code reaches its journal. */
export const JOURNAL = '$pdpa'

/** Gives the body of a function that returns the exports. */
export function instrument({ code: source, program, links, exports }: ParsedBundle): GuardedCode {
  const code = new MagicString(source)
  for (const { start, end } of links) code.update(start, end, source.slice(start, end).replace(/./g, ' '))
  announceWrites(program, code)
  announceVariables(program, code)
  const members = Array.from(exports, ([name, local]) => `[${JSON.stringify(name)}, ${local}]`)
  return withColumns(code.append(`\n;return [${members}]`))
}

/** Turns `a.b = c` into `$pdpa.touch(a).b = c`. */
function announceWrites(program: Program, code: MagicString): void {
  const announce = ({ object }: MemberExpression, after = ''): void => {
    if (object.type !== 'Super')
      code.prependRight(object.start, ` ${JOURNAL}.touch((`).appendLeft(object.end, `))${after}`)
  }
  full(program, (node) => {
    if (node.type === 'AssignmentExpression' || node.type === 'ForInStatement' || node.type === 'ForOfStatement')
      for (const member of targetsIn(node.left)) announce(member)
    if (node.type !== 'UpdateExpression' && !(node.type === 'UnaryExpression' && node.operator === 'delete')) return
    const { argument } = node
    if (argument.type === 'MemberExpression') announce(argument)
    // The call ends the chain in `delete a?.b.c`, so the last link must be optional too.
    if (argument.type === 'ChainExpression' && argument.expression.type === 'MemberExpression') {
      const { optional, computed } = argument.expression
      announce(argument.expression, optional ? '' : computed ? '?.' : '?')
    }
  })
}

function targetsIn(node: AnyNode | null): MemberExpression[] {
  switch (node?.type) {
    case 'MemberExpression':
      return [node]
    case 'ArrayPattern':
      return node.elements.flatMap(targetsIn)
    case 'ObjectPattern':
      return node.properties.flatMap((property) => targetsIn(property.type === 'Property' ? property.value : property))
    case 'AssignmentPattern':
      return targetsIn(node.left)
    case 'RestElement':
      return targetsIn(node.argument)
    default:
      return []
  }
}

/**
 * A variable outlives the loading only if a function has captured it. So each scope that has such variables begins by
 * handing over a getter for each, and a setter if a function can change it.
 */
function announceVariables(program: Program, code: MagicString): void {
  // Acorn's tree is ESTree, though the two libraries declare their own types for it.
  const tree = program as unknown as Parameters<typeof analyze>[0]
  const { scopes } = analyze(tree, { ecmaVersion, nodejsScope: true, ignoreEval: true, optimistic: true })
  const withArrows = new Set(scopes.filter(isArrow).map(ownerOfThis))
  // An inner scope goes first, so that an edit for an outer one at the same place comes around it.
  for (const scope of scopes.toReversed()) {
    if (scope.type === 'global' || scope.functionExpressionScope) continue
    const variables = [...scope.variables, ...(scope.upper?.functionExpressionScope ? scope.upper.variables : [])]
    const accessors = variables.flatMap(({ name, references }) => {
      const inner = references.filter(({ from }) => from.variableScope !== scope.variableScope)
      const setter = inner.some((use) => use.isWrite()) ? `, (${JOURNAL}) => ${name} = ${JOURNAL}` : ''
      return inner.length > 0 ? `[() => ${name}${setter}]` : []
    })
    if (withArrows.has(scope)) accessors.push('[() => this]')
    if (accessors.length > 0) runFirst(`${JOURNAL}.keep?.(${accessors})`, scope, code)
  }
}

const isArrow = ({ type, block }: Scope): boolean => type === 'function' && block.type === 'ArrowFunctionExpression'

function ownerOfThis(scope: Scope): Scope {
  return isArrow(scope) && scope.upper ? ownerOfThis(scope.upper.variableScope) : scope
}

/** Has an expression evaluated each time that a scope is entered. */
function runFirst(expression: string, scope: Scope, code: MagicString): void {
  const node = scope.block as unknown as AnyNode
  const before = (next: Node | null | undefined): void => {
    if (next) code.prependRight(next.start, ` (${expression}, `).appendLeft(next.end, ')')
  }
  const inBlock = ({ body: [first] }: { body: Node[] }): void => {
    if (first) code.prependRight(first.start, `${expression};`)
  }
  if (scope.type === 'class-field-initializer') before(node)
  else if (node.type === 'SwitchStatement') before(node.cases.find(({ test }) => test)?.test)
  else if (node.type === 'Program' || node.type === 'BlockStatement' || node.type === 'StaticBlock') inBlock(node)
  else if (node.type === 'ForStatement' || node.type === 'ForInStatement' || node.type === 'ForOfStatement')
    code.prependRight(node.body.start, `{${expression};`).appendLeft(node.body.end, '}')
  else if (node.type === 'CatchClause') inBlock(node.body)
  else if ('params' in node && node.body.type === 'BlockStatement') inBlock(node.body)
  else if ('params' in node) before(node.body)
}
