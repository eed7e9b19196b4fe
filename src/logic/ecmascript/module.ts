// The syntax of a module, for logic that is written as one and for a bundle.
import { type AnyNode, type Options, type Program, parse } from 'acorn'
import { ecmaVersion, type ScriptProblem, syntaxProblem } from '../syntax.ts'

export function parseModule(source: string, options: Partial<Options>): Program | ScriptProblem {
  try {
    return parse(source, { ecmaVersion, sourceType: 'module', locations: true, ...options })
  } catch (error) {
    return syntaxProblem(source, error)
  }
}

/** True of a statement that imports or exports. */
export const isLink = ({ type }: AnyNode): boolean => /^(?:Import|Export)/.test(type)
