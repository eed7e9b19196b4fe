// Logic is the body of a function, or a module whose default export is that function.
import { type AnyNode, type Program, parse } from 'acorn'
import { full } from 'acorn-walk'
import { parseScript, placeOf, type ScriptProblem, syntaxProblem } from '../../java/javascript/parse.ts'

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

  const main = module.body.find(({ type }) => type === 'ExportDefaultDeclaration')
  if (!main) return parseScript(source)
  const declaration = source.slice(main.start, main.end).replace(/^export([\s\S]+?)default/, `const $1$${MAIN} =`)
  return parseScript(`${source.slice(0, main.start)}${declaration};${source.slice(main.end)}\nreturn ${MAIN}(executor)`)
}

function refusalOf(node: AnyNode): ScriptProblem | undefined {
  const refuse = (message: string, hint: string): ScriptProblem => ({ message, hint, ...placeOf(node) })
  if (node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await)) {
    return refuse('logic cannot be asynchronous', 'call other systems through an output event')
  }
  if (node.type === 'ImportDeclaration') return refuse('logic cannot import', 'put the code in the same file')
  if (node.type !== 'ExportNamedDeclaration' && node.type !== 'ExportAllDeclaration') return undefined
  return refuse('logic can export only its function', 'write "export default function (executor) { … }"')
}
