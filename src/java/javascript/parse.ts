import { type AnyNode, type Node, type Program, parse, tokenizer } from 'acorn'
import { ancestor, full } from 'acorn-walk'

export interface Script {
  readonly source: string
  readonly program: Program
  /** Where the word "each" stands, by the start of its `for each` loop. The tree shows such a loop as `for…in`. */
  readonly eachAt: ReadonlyMap<number, number>
}

export interface ScriptProblem {
  readonly message: string
  /** Both from 1. */
  readonly line: number
  readonly column: number
  readonly hint: string
}

export const EACH = 'each'
const ecmaVersion = 2023

const USUAL_HINT = 'look for a missing bracket, quote or operator at or before this place'
/** For Mozilla's extensions to the language, by the text before the place at which they stop the parser. */
const SYNTAX_HINTS: readonly (readonly [RegExp, string])[] = [
  [/\bcatch\s*\(\s*\w+\s+$/, 'a catch cannot have a condition here; test it with "if" in the block'],
  [/\bfunction\b[\w\s]*\([\w\s,]*\)\s*$/, 'a function needs braces and "return" here'],
]

export function placeOf({ loc }: Node): Pick<ScriptProblem, 'line' | 'column'> {
  return { line: loc?.start.line ?? 1, column: (loc?.start.column ?? 0) + 1 }
}

export function parseScript(source: string): Script | ScriptProblem {
  try {
    const eachAt = findEachLoops(source)
    let standard = source
    for (const at of eachAt.values()) {
      standard = standard.slice(0, at) + ' '.repeat(EACH.length) + standard.slice(at + EACH.length)
    }
    const options = { allowReturnOutsideFunction: true, allowHashBang: false, locations: true, ranges: true }
    const program = parse(standard, { ecmaVersion, ...options })
    return findUnsupported(program, eachAt) ?? { source, program, eachAt }
  } catch (error) {
    return syntaxProblem(source, error)
  }
}

export function syntaxProblem(source: string, error: unknown): ScriptProblem {
  // Acorn adds the place to a standard SyntaxError.
  const { message, loc, pos } = error as SyntaxError & { loc?: { line: number; column: number }; pos?: number }
  const before = source.slice(0, pos).slice(-200)
  const hint = SYNTAX_HINTS.find(([pattern]) => pattern.test(before))?.[1] ?? USUAL_HINT
  return { message: message.replace(/ \(\d+:\d+\)$/, ''), line: loc?.line ?? 1, column: (loc?.column ?? 0) + 1, hint }
}

function findEachLoops(source: string): Map<number, number> {
  const eachAt = new Map<number, number>()
  if (!/\beach\b/.test(source)) return eachAt
  let loop: number | undefined
  for (const { type, start, end } of tokenizer(source, { ecmaVersion })) {
    if (loop !== undefined && source.slice(start, end) === EACH) eachAt.set(loop, start)
    loop = type.keyword === 'for' ? start : undefined
  }
  return eachAt
}

function findUnsupported(program: Program, eachAt: Script['eachAt']): ScriptProblem | undefined {
  let problem: ScriptProblem | undefined
  full(program, (node) => {
    if (node.type === 'ImportExpression' || ('async' in node && node.async)) {
      const hint = 'call other systems through an output event'
      problem ??= { message: 'logic cannot be asynchronous', hint, ...placeOf(node) }
    } else if (node.type === 'ForStatement' && eachAt.has(node.start)) {
      problem ??= { message: '"for each" needs "in"', hint: 'write for each (var item in items)', ...placeOf(node) }
    }
  })
  return problem
}

/** Where the operator between two nodes starts. Only brackets and comments can stand beside it. */
export function operatorBetween(source: string, left: Node, right: Node): number {
  const tokens = [...tokenizer(source.slice(left.end, right.start), { ecmaVersion })]
  return left.end + (tokens.find(({ type }) => type.label !== ')')?.start ?? 0)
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

/** The text of a chain of names, such as `java.util.List`. */
export function dottedName(node: AnyNode): string | undefined {
  if (node.type === 'Identifier') return node.name
  const object = node.type === 'MemberExpression' ? dottedName(node.object) : undefined
  const name = memberName(node)
  return object && name && `${object}.${name}`
}

/** Where the script's first `return` outside a function ends. Neither Rhino nor Nashorn would run such a script. */
export function firstTopLevelReturn(program: Program): number | undefined {
  let first: number | undefined
  ancestor(program, {
    ReturnStatement({ end }, _state, ancestors) {
      if (!ancestors.some(isFunction)) first ??= end
    },
  })
  return first
}
