import type { AnyNode } from 'acorn'
import type { Generation } from '../../logic/logic.ts'
import { dottedName } from './parse.ts'
import type { ResolvedScript } from './trace.ts'

type Evidence = Pick<ResolvedScript, 'program' | 'variables'>

const NASHORN_GLOBALS = ['Java', 'load', 'print', 'importClass', 'importPackage']
const NO_VALUE = ['FunctionDeclaration', 'EmptyStatement', 'VariableDeclaration']

/** The statements that a script can end with. */
function endings(node: AnyNode | null | undefined): AnyNode[] {
  const last = (body: readonly AnyNode[]): AnyNode[] =>
    endings(body.findLast(({ type }) => !NO_VALUE.includes(type) && type !== 'BreakStatement'))
  if (!node) return []
  switch (node.type) {
    case 'Program':
    case 'BlockStatement':
      return last(node.body)
    case 'IfStatement':
      return [node.consequent, node.alternate].flatMap(endings)
    case 'TryStatement':
      return [node.block, node.handler?.body].flatMap(endings)
    case 'SwitchStatement':
      return node.cases.flatMap(({ consequent }) => last(consequent))
    default:
      return [node]
  }
}

/** As in `true;` or `returnValue;`: an expression that is there for its value alone. */
const isBareValue = (node: AnyNode): boolean =>
  node.type === 'ExpressionStatement' && !/^(?:Assignment|Call|Update)/.test(node.expression.type)

const assignsReturnValue = (node: AnyNode): boolean =>
  node.type === 'ExpressionStatement' &&
  node.expression.type === 'AssignmentExpression' &&
  dottedName(node.expression.left) === 'returnValue'

const usesNashornGlobals = ({ variables }: Evidence): boolean =>
  NASHORN_GLOBALS.some((name) => variables.globals.get(name)?.writes.length === 0)

const setsReturnValue = ({ variables }: Evidence): boolean =>
  (variables.globals.get('returnValue')?.writes.length ?? 0) > 0

/** False if that engine would find no result in the script. */
export function givesResult(script: Evidence, generation: Generation): boolean {
  const last = endings(script.program)
  if (last.some(({ type }) => type === 'ReturnStatement')) return true
  if (generation === 'nashorn') return setsReturnValue(script)
  // Any other ending may give the result too, unless the script has put that in `returnValue` earlier.
  return last.some((node) => isBareValue(node) || assignsReturnValue(node) || !setsReturnValue(script))
}

/**
 * Nashorn reads a script's result from `returnValue`, and Rhino from its last expression. A model is for the
 * engine on which more of its scripts give a result. In a draw, its other idioms decide.
 */
export function inferGeneration(scripts: readonly Evidence[]): Generation {
  const working = (generation: Generation): number => scripts.filter((script) => givesResult(script, generation)).length
  const lead = working('rhino') - working('nashorn')
  if (lead !== 0) return lead > 0 ? 'rhino' : 'nashorn'
  const endsInValue = scripts.some(({ program }) => endings(program).some(isBareValue))
  return endsInValue && !scripts.some(usesNashornGlobals) ? 'rhino' : 'nashorn'
}
