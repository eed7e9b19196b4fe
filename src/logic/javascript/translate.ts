// Turns a script into a function that can be compiled once and called for each event. Every edit stays
// within its line, so that a line in a stack trace is the script's own.
import type { Program } from 'acorn'
import { ancestor } from 'acorn-walk'
import MagicString from 'magic-string'
import type { Generation } from '../logic.ts'
import { assignedNames, isInFunction } from './parse.ts'

/** What translated code calls. */
export interface ScriptSupport {
  /** Sees the result of every `new`. */
  constructed(made: unknown): unknown
  /** Sees every `throw`: a thrown string has no stack to tell its line. */
  thrown(line: number, value: unknown): unknown
}

export type TranslatedScript = (support: ScriptSupport) => (executor: object) => unknown

const RESERVED = ['executor', 'globalThis', 'undefined']

/** Returns the source of a `TranslatedScript`. */
export function translate(source: string, program: Program, generation: Generation, globals: object): string {
  const code = new MagicString(source)
  const wrap = ({ start, end }: { start: number; end: number }, before: string, after: string): void => {
    code.prependRight(start, before).appendLeft(end, after)
  }
  ancestor(program, {
    ExpressionStatement({ expression, start, directive }, _state, ancestors) {
      if (generation !== 'rhino' || directive !== undefined || isInFunction(ancestors)) return
      if (expression.type === 'SequenceExpression') wrap(expression, '(', ')')
      code.prependRight(start, '$result = ')
    },
    NewExpression(node, _state, ancestors) {
      // In `new new A()`, a call in the place of the inner one would take the outer `new` for itself.
      if (ancestors.at(-2)?.type === 'NewExpression') wrap(node, '($support.constructed(', '))')
      else wrap(node, '$support.constructed(', ')')
    },
    ThrowStatement: ({ argument, loc }) => wrap(argument, ` $support.thrown(${loc?.start.line}, (`, '))'),
  })

  // Undeclared variables become variables of an outer function, which makes them fresh in each execution.
  const assigned = [...assignedNames(program).add('returnValue')].filter((name) => !RESERVED.includes(name))
  const variables = assigned.map((name) => (name in globals ? `${name} = globalThis.${name}` : name))
  const result = generation === 'rhino' ? '$result' : 'returnValue'
  return `($support) => function (executor) { var $result, ${variables.join(', ')}; return (function () { ${code}\n;return ${result} })() }`
}
