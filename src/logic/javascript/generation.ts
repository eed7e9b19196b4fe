import type { Program } from 'acorn'
import type { Generation } from '../logic.ts'
import { assignedNames, returnsAtTopLevel } from './parse.ts'

/**
 * Nashorn reads a script's result from `returnValue`, and Rhino from its last expression. Scripts for Rhino
 * often keep a `returnValue` too, but then end by naming it. So a model is for Nashorn if all its scripts
 * set that variable and some script does not end with a result.
 */
export function inferGeneration(programs: readonly Program[]): Generation {
  const telling = programs.filter((program) => !returnsAtTopLevel(program))
  const allSetIt = telling.every((program) => assignedNames(program).has('returnValue'))
  return allSetIt && !telling.every(endsWithResult) ? 'nashorn' : 'rhino'
}

function endsWithResult({ body }: Program): boolean {
  const last = body.findLast(({ type }) => type !== 'FunctionDeclaration' && type !== 'EmptyStatement')
  return (
    last?.type === 'ExpressionStatement' && !['AssignmentExpression', 'CallExpression'].includes(last.expression.type)
  )
}
