import { type Node, type Pattern, type Program, parse } from 'acorn'
import { ancestor, full } from 'acorn-walk'

export interface ScriptProblem {
  readonly message: string
  /** Both from 1. */
  readonly line: number
  readonly column: number
  readonly hint: string
}

export function problemAt({ loc }: Node, message: string, hint: string): ScriptProblem {
  return { message, line: loc?.start.line ?? 1, column: (loc?.start.column ?? 0) + 1, hint }
}

export function parseScript(source: string): Program | ScriptProblem {
  let program: Program
  try {
    program = parse(source, {
      ecmaVersion: 2023,
      allowReturnOutsideFunction: true,
      allowHashBang: false,
      locations: true,
    })
  } catch (error) {
    // Acorn adds the place to a standard SyntaxError.
    const { message, loc } = error as SyntaxError & { loc?: { line: number; column: number } }
    const hint = 'look for a missing bracket, quote or operator at or before this place'
    return { message: message.replace(/ \(\d+:\d+\)$/, ''), line: loc?.line ?? 1, column: (loc?.column ?? 0) + 1, hint }
  }
  let problem: ScriptProblem | undefined
  full(program, (node) => {
    if (node.type !== 'ImportExpression' && !('async' in node && node.async)) return
    problem ??= problemAt(node, 'logic cannot be asynchronous', 'call other systems through an output event')
  })
  return problem ?? program
}

export function isInFunction(ancestors: readonly Node[]): boolean {
  return ancestors.some(({ type }) => type.includes('Function') || type === 'StaticBlock')
}

export function namesIn(pattern: Pattern | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name]
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn)
    case 'ObjectPattern':
      return pattern.properties.flatMap((property) => namesIn(property.type === 'Property' ? property.value : property))
    case 'AssignmentPattern':
      return namesIn(pattern.left)
    case 'RestElement':
      return namesIn(pattern.argument)
    default:
      return []
  }
}

/** Every variable that the script assigns to, declared or not. */
export function assignedNames(program: Program): Set<string> {
  const targets: Pattern[] = []
  full(program, (node) => {
    if (node.type === 'AssignmentExpression') targets.push(node.left)
    else if (node.type === 'VariableDeclarator') targets.push(node.id)
    else if (node.type === 'ForInStatement' || node.type === 'ForOfStatement') {
      if (node.left.type !== 'VariableDeclaration') targets.push(node.left)
    }
  })
  return new Set(targets.flatMap(namesIn))
}

export function returnsAtTopLevel(program: Program): boolean {
  let returns = false
  ancestor(program, {
    ReturnStatement(_node, _state, ancestors) {
      returns ||= !isInFunction(ancestors)
    },
  })
  return returns
}
