// What every flavour of JavaScript needs of a parser.
import { type AnyNode, type Node, type Program, parse } from 'acorn'
import { full } from 'acorn-walk'

export interface ScriptProblem {
  readonly message: string
  /** Both from 1. */
  readonly line: number
  readonly column: number
  readonly hint: string
}

export const ecmaVersion = 2023

const USUAL_HINT = 'look for a missing bracket, quote or operator at or before this place'
/** For Mozilla's extensions to the language, by the text before the place at which they stop the parser. */
const SYNTAX_HINTS: readonly (readonly [RegExp, string])[] = [
  [/\bcatch\s*\(\s*\w+\s+$/, 'a catch cannot have a condition here; test it with "if" in the block'],
  [/\bfunction\b[\w\s]*\([\w\s,]*\)\s*$/, 'a function needs braces and "return" here'],
]

export function placeOf({ loc }: Node): Pick<ScriptProblem, 'line' | 'column'> {
  return { line: loc?.start.line ?? 1, column: (loc?.start.column ?? 0) + 1 }
}

/** Reads the body of a function. */
export function parseProgram(source: string): Program | ScriptProblem {
  try {
    const options = { allowReturnOutsideFunction: true, allowHashBang: false, locations: true, ranges: true }
    const program = parse(source, { ecmaVersion, ...options })
    return findAsync(program) ?? program
  } catch (error) {
    return syntaxProblem(source, error)
  }
}

export const asynchronyProblem = (node: Node): ScriptProblem => ({
  message: 'logic cannot be asynchronous',
  hint: 'reach other systems through the "call" of a state, or an output event',
  ...placeOf(node),
})

function findAsync(program: Program): ScriptProblem | undefined {
  let problem: ScriptProblem | undefined
  full(program, (node) => {
    if (node.type !== 'ImportExpression' && !('async' in node && node.async)) return
    problem ??= asynchronyProblem(node)
  })
  return problem
}

export function syntaxProblem(source: string, error: unknown): ScriptProblem {
  // Acorn adds the place to a standard SyntaxError.
  const { message, loc, pos } = error as SyntaxError & { loc?: { line: number; column: number }; pos?: number }
  const before = source.slice(0, pos).slice(-200)
  const hint = SYNTAX_HINTS.find(([pattern]) => pattern.test(before))?.[1] ?? USUAL_HINT
  return { message: message.replace(/ \(\d+:\d+\)$/, ''), line: loc?.line ?? 1, column: (loc?.column ?? 0) + 1, hint }
}

export function isFunction({ type }: Node): boolean {
  return type.includes('Function') || type === 'StaticBlock'
}

export function textOf(node: AnyNode | undefined): string | undefined {
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined
}

/** The `name` of `object.name` and of `object["name"]`. */
export function memberName(node: AnyNode): string | undefined {
  if (node.type !== 'MemberExpression') return undefined
  if (node.computed) return textOf(node.property)
  return node.property.type === 'Identifier' ? node.property.name : undefined
}
