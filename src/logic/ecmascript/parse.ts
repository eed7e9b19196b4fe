// Logic is the body of a function, or a module whose default export is that function.

import type { AnyNode, Program } from 'acorn'
import { full } from 'acorn-walk'
import { asynchronyProblem, parseProgram, placeOf, type ScriptProblem } from '../syntax.ts'
import { findImports, nameOf } from './imports.ts'
import { isLink, parseModule } from './module.ts'

/** As long as the word "default" with its "=", so that no column moves. */
export const MAIN = '$main'

export interface Body {
  /** Line for line and column for column as it was written. */
  readonly source: string
  readonly program: Program
  readonly imports: ReadonlyMap<string, unknown>
}

export function parseBody(source: string): Body | ScriptProblem {
  const module = parseModule(source, { allowReturnOutsideFunction: true, allowHashBang: false })
  if (!('type' in module)) return module
  let problem: ScriptProblem | undefined
  full(module, (node) => {
    problem ??= refusalOf(node)
  })
  const { values: imports, problems } = findImports(module)
  problem ??= problems[0]
  if (problem) return problem

  const exports = module.body.filter(({ type }) => type.startsWith('Export'))
  const statements = module.body.filter(({ type }) => type !== 'ImportDeclaration')
  if (statements[0] && statements.every(onlyDefines)) {
    const hint = 'put "export default" before the one that takes the executor'
    return { message: 'this logic only defines functions, and nothing calls them', hint, ...placeOf(statements[0]) }
  }
  const script = module.body.filter(isLink).reduceRight(withoutLink, source)
  if (!exports[0]) return bodyOf(script, imports)
  const main = exports.flatMap(defaultNameIn).at(0)
  if (main === undefined) {
    const hint = 'write "export default function (executor) { … }", or name an "export" beside its "file"'
    return { message: 'this module has no default export', hint, ...placeOf(exports[0]) }
  }
  return bodyOf(`${script}\n;${main === MAIN ? '' : `const ${MAIN} = ${main}; `}return ${MAIN}(executor)`, imports)
}

function bodyOf(source: string, imports: Body['imports']): Body | ScriptProblem {
  const program = parseProgram(source)
  return 'type' in program ? { source, program, imports } : program
}

function onlyDefines(node: AnyNode): boolean {
  if (node.type === 'ExpressionStatement') return onlyDefines(node.expression)
  if (node.type === 'VariableDeclaration') return node.declarations.every(({ init }) => init && onlyDefines(init))
  return ['FunctionDeclaration', 'FunctionExpression', 'ArrowFunctionExpression'].includes(node.type)
}

function defaultNameIn(node: AnyNode): string[] {
  if (node.type === 'ExportDefaultDeclaration') return [MAIN]
  if (node.type !== 'ExportNamedDeclaration') return []
  return node.specifiers.filter(({ exported }) => nameOf(exported) === 'default').map(({ local }) => nameOf(local))
}

function withoutLink(source: string, node: AnyNode): string {
  const text = source.slice(node.start, node.end)
  let rewritten = text.replace(/./g, ' ').replace(' ', ';')
  if (node.type === 'ExportDefaultDeclaration')
    rewritten = `${text.replace(/^export([\s\S]+?)default/, `const $1$${MAIN} =`)};`
  else if (node.type === 'ExportNamedDeclaration' && node.declaration) rewritten = text.replace('export', ';     ')
  return source.slice(0, node.start) + rewritten + source.slice(node.end)
}

function refusalOf(node: AnyNode): ScriptProblem | undefined {
  if (node.type !== 'AwaitExpression' && !(node.type === 'ForOfStatement' && node.await)) return undefined
  return asynchronyProblem(node)
}
