// Logic is the body of a function, or a module whose default export is that function.
import { type AnyNode, type Identifier, type Literal, type Program, parse } from 'acorn'
import { full } from 'acorn-walk'
import { parseProgram, placeOf, type ScriptProblem, syntaxProblem } from '../syntax.ts'

/** As long as the word "default" with its "=", so that no column moves. */
export const MAIN = '$main'

export interface Body {
  /** Line for line and column for column as it was written. */
  readonly source: string
  readonly program: Program
}

export function parseBody(source: string): Body | ScriptProblem {
  let module: Program
  try {
    const options = { allowReturnOutsideFunction: true, allowHashBang: false, locations: true }
    module = parse(source, { ecmaVersion: 2023, sourceType: 'module', ...options })
  } catch (error) {
    return syntaxProblem(source, error)
  }
  let problem: ScriptProblem | undefined
  full(module, (node) => {
    problem ??= refusalOf(node)
  })
  if (problem) return problem

  const exports = module.body.filter(({ type }) => type.startsWith('Export'))
  if (module.body[0] && module.body.every(onlyDefines)) {
    const hint = 'put "export default" before the one that takes the executor'
    return { message: 'this logic only defines functions, and nothing calls them', hint, ...placeOf(module.body[0]) }
  }
  if (!exports[0]) return bodyOf(source)
  const main = exports.flatMap(defaultNameIn).at(0)
  if (main === undefined) {
    const hint = 'write "export default function (executor) { … }"'
    return { message: 'this module has no default export', hint, ...placeOf(exports[0]) }
  }
  const script = exports.reduceRight(withoutExport, source)
  return bodyOf(`${script}\n;${main === MAIN ? '' : `const ${MAIN} = ${main}; `}return ${MAIN}(executor)`)
}

function bodyOf(source: string): Body | ScriptProblem {
  const program = parseProgram(source)
  return 'type' in program ? { source, program } : program
}

function onlyDefines(node: AnyNode): boolean {
  if (node.type === 'ExpressionStatement') return onlyDefines(node.expression)
  if (node.type === 'VariableDeclaration') return node.declarations.every(({ init }) => init && onlyDefines(init))
  return ['FunctionDeclaration', 'FunctionExpression', 'ArrowFunctionExpression'].includes(node.type)
}

function defaultNameIn(node: AnyNode): string[] {
  if (node.type === 'ExportDefaultDeclaration') return [MAIN]
  if (node.type !== 'ExportNamedDeclaration') return []
  const nameOf = (name: Identifier | Literal): string => (name.type === 'Identifier' ? name.name : String(name.value))
  return node.specifiers.filter(({ exported }) => nameOf(exported) === 'default').map(({ local }) => nameOf(local))
}

function withoutExport(source: string, node: AnyNode): string {
  const text = source.slice(node.start, node.end)
  let rewritten = text.replace(/./g, ' ').replace(' ', ';')
  if (node.type === 'ExportDefaultDeclaration')
    rewritten = `${text.replace(/^export([\s\S]+?)default/, `const $1$${MAIN} =`)};`
  else if (node.type === 'ExportNamedDeclaration' && node.declaration) rewritten = text.replace('export', ';     ')
  return source.slice(0, node.start) + rewritten + source.slice(node.end)
}

function refusalOf(node: AnyNode): ScriptProblem | undefined {
  const refuse = (message: string, hint: string): ScriptProblem => ({ message, hint, ...placeOf(node) })
  if (node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await)) {
    return refuse('logic cannot be asynchronous', 'call other systems through an output event')
  }
  const imports =
    node.type === 'ImportDeclaration' ||
    node.type === 'ExportAllDeclaration' ||
    (node.type === 'ExportNamedDeclaration' && node.source)
  return imports ? refuse('logic cannot import', 'put the code in the same file') : undefined
}
