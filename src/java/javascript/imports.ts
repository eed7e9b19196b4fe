// Imports are resolved when a script is compiled, since the global object that they would fill is frozen.
import type { AnyNode, CallExpression, NewExpression, Program } from 'acorn'
import { simple } from 'acorn-walk'
import { textOf } from '../../logic/syntax.ts'
import type { Variables } from '../../logic/variables.ts'
import { findClass, looksLikeClass, simpleName } from '../jdk/classes.ts'
import { dottedName } from './parse.ts'

const IMPORTERS = ['importClass', 'importPackage', 'JavaImporter']

export function isImport(node: AnyNode): node is CallExpression | NewExpression {
  const isCall = node.type === 'CallExpression' || node.type === 'NewExpression'
  return isCall && IMPORTERS.includes(dottedName(node.callee) ?? '')
}

/** The class that `Java.type("…")` names. */
export function namedType(node: AnyNode): string | undefined {
  const isJavaType = node.type === 'CallExpression' && dottedName(node.callee) === 'Java.type'
  return isJavaType ? textOf(node.arguments[0])?.replaceAll('$', '.') : undefined
}

/** The full name of the class that each imported variable stands for. */
export function findImports(program: Program, { globals }: Variables, realm: object): Map<string, string> {
  const paths: string[] = []
  const collect = (node: CallExpression | NewExpression): void => {
    if (!isImport(node)) return
    paths.push(
      ...node.arguments.flatMap((path) => namedType(path) ?? dottedName(path)?.replace(/^Packages\./, '') ?? []),
    )
  }
  simple(program, { CallExpression: collect, NewExpression: collect })

  const imports = new Map<string, string>()
  const packages = paths.filter((path) => !looksLikeClass(path))
  for (const { name, kind, writes } of globals.values()) {
    const named = paths.find((path) => looksLikeClass(path) && simpleName(path) === name)
    if (named) imports.set(name, named)
    // A package supplies only the names that nothing else does.
    else if (packages.length > 0 && kind === 'undeclared' && writes.length === 0 && !(name in realm)) {
      const candidates = packages.map((path) => `${path}.${name}`)
      const path = candidates.find(findClass) ?? (candidates.length === 1 ? candidates[0] : name)
      if (path && looksLikeClass(name)) imports.set(name, path)
    }
  }
  return imports
}
