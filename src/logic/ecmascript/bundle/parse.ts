// A bundle as the body of a function that is given its imports.
import type { AnyNode, Program } from 'acorn'
import type { Position } from '../../../errors/diagnostics.ts'
import { bundleOf } from '../../../model/bundles.ts'
import type { Logic } from '../../../model/model.ts'
import { placeOf, type ScriptProblem } from '../../syntax.ts'
import { findVariables, type Variables } from '../../variables.ts'
import { findImports, type Imports, nameOf } from '../imports.ts'
import { isLink, parseModule } from '../module.ts'

export interface ParsedBundle {
  readonly code: string
  /** Without the statements that import and export, which are in `links`. */
  readonly program: Program
  readonly links: readonly AnyNode[]
  readonly variables: Variables
  readonly imports: Imports
  /** The name of each export's variable. */
  readonly exports: ReadonlyMap<string, string>
}

export function parseBundle(code: string): ParsedBundle | ScriptProblem {
  const module = parseModule(code, { ranges: true })
  if (!('type' in module)) return module
  const links = module.body.filter(isLink)
  const program: Program = { ...module, sourceType: 'script', body: module.body.filter((node) => !isLink(node)) }
  const specifiers = links.flatMap((node) => (node.type === 'ExportNamedDeclaration' ? node.specifiers : []))
  const exports = new Map(specifiers.map(({ exported, local }) => [nameOf(exported), nameOf(local)]))
  return { code, program, links, variables: findVariables(program), imports: findImports(module), exports }
}

/** What each name at the top of a program is declared as. */
function declarationsIn({ body }: Program): Map<string, AnyNode> {
  return new Map(
    body.flatMap((node): [string, AnyNode][] => {
      if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') return [[node.id.name, node]]
      if (node.type !== 'VariableDeclaration') return []
      return node.declarations.flatMap(({ id, init }) => (id.type === 'Identifier' && init ? [[id.name, init]] : []))
    }),
  )
}

/** Where the export that bundled logic runs was written, and its text with that of its author's code that it names. */
export function describeExport(logic: Logic): { readonly at: Position | undefined; readonly text: string } | undefined {
  const bundle = bundleOf(logic)
  const parsed = bundle && parseBundle(bundle.code)
  if (!bundle || !parsed || !('program' in parsed)) return undefined
  const declarations = declarationsIn(parsed.program)
  const main = declarations.get(parsed.exports.get(bundle.exportName) ?? '')
  if (!main) return undefined
  const textOf = ({ start, end }: AnyNode): string => bundle.code.slice(start, end)
  const used = new Set([main])
  for (const node of used) {
    for (const [word] of textOf(node).matchAll(/[\p{ID_Continue}$]+/gu)) {
      const named = declarations.get(word)
      if (named && bundle.isOwn(placeOf(named).line, placeOf(named).column)) used.add(named)
    }
  }
  return { at: bundle.originOf(placeOf(main).line, placeOf(main).column), text: [...used].map(textOf).join('\n') }
}
