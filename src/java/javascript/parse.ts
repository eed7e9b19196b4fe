import { type AnyNode, type Node, type Program, tokenizer } from 'acorn'
import { ancestor, full } from 'acorn-walk'
import {
  ecmaVersion,
  isFunction,
  memberName,
  parseProgram,
  placeOf,
  type ScriptProblem,
  syntaxProblem,
} from '../../logic/syntax.ts'

export interface Script {
  readonly source: string
  readonly program: Program
  /** Where the word "each" stands, by the start of its `for each` loop. The tree shows such a loop as `for…in`. */
  readonly eachAt: ReadonlyMap<number, number>
}

export const EACH = 'each'

export function parseScript(source: string): Script | ScriptProblem {
  try {
    const eachAt = findEachLoops(source)
    let standard = source
    for (const at of eachAt.values()) {
      standard = standard.slice(0, at) + ' '.repeat(EACH.length) + standard.slice(at + EACH.length)
    }
    const program = parseProgram(standard)
    if (!('type' in program)) return program
    return findEachWithoutIn(program, eachAt) ?? { source, program, eachAt }
  } catch (error) {
    return syntaxProblem(source, error)
  }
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

function findEachWithoutIn(program: Program, eachAt: Script['eachAt']): ScriptProblem | undefined {
  let problem: ScriptProblem | undefined
  full(program, (node) => {
    if (node.type === 'ForStatement' && eachAt.has(node.start)) {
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
