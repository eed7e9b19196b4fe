// The imports that are left in logic, which can only be of the modules that we lend it.
import { isBuiltin } from 'node:module'
import type { AnyNode, Identifier, Literal, Program } from 'acorn'
import { suggest } from '../../errors/suggest.ts'
import { NO_IO_HINT } from '../../model/bundles.ts'
import { placeOf, type ScriptProblem } from '../syntax.ts'
import { lentModule } from './globals.ts'

export interface Imports {
  /** By the names that logic knows them by. */
  readonly values: ReadonlyMap<string, unknown>
  readonly problems: readonly ScriptProblem[]
}

export const nameOf = (name: Identifier | Literal): string =>
  name.type === 'Identifier' ? name.name : String(name.value)

export function findImports({ body }: Program): Imports {
  const [values, problems] = [new Map<string, unknown>(), [] as ScriptProblem[]]
  const refuse = (node: AnyNode, message: string, hint: string): unknown =>
    problems.push({ message, hint, ...placeOf(node) })
  for (const node of body) {
    if (!('source' in node) || !node.source) continue
    const name = String(node.source.value)
    const module = lentModule(name)
    if (node.type !== 'ImportDeclaration' || !module) {
      const hint = 'a module in a file of its own can: write "logic: { file: logic.ts }", and export a function there'
      if (isBuiltin(name)) refuse(node, `logic cannot import "${name}"`, NO_IO_HINT)
      else refuse(node, `this logic cannot import "${name}"`, hint)
      continue
    }
    for (const specifier of node.specifiers) {
      const member = specifier.type === 'ImportSpecifier' ? nameOf(specifier.imported) : 'default'
      values.set(specifier.local.name, member === 'default' ? module : Reflect.get(module, member))
      if (member !== 'default' && !Object.hasOwn(module, member))
        refuse(specifier, `logic cannot import "${member}" from "${name}"`, suggest(member, Object.keys(module)))
    }
  }
  return { values, problems }
}
