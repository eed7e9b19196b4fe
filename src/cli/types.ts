import { dirname, join } from 'node:path'
import { writeDeclarations } from '../authoring/types/declarations.ts'
import { hasNodeTypes, STAND_IN_FILE, STAND_INS } from '../authoring/types/globals.ts'
import { Report } from '../errors/diagnostics.ts'
import { isModuleFile } from '../model/bundles.ts'
import { logicSites } from '../model/logic-sites.ts'
import type { Model } from '../model/model.ts'
import { compileSchemas } from '../values/schemas.ts'
import type { RootOptions } from './policy-options.ts'
import { printTo } from './print.ts'
import { loadValidModel } from './subject.ts'

export async function types(file: string, options: RootOptions & { readonly output?: string }): Promise<void> {
  const [model, report] = [loadValidModel(file, options), new Report()]
  await compileSchemas(model.schemas, report)
  report.throwIfFailed()
  const references = await referencesFor(options.output, model)
  await printTo(
    options.output,
    [...references.map((to) => `/// <reference ${to} />`), writeDeclarations(model)].join('\n'),
  )
}

/** Where the compiler finds the globals and modules that logic has. */
async function referencesFor(output: string | undefined, model: Model): Promise<string[]> {
  const folder = dirname(output ?? '.')
  if (hasNodeTypes(folder)) return ['types="node"']
  if (output === undefined || !logicSites(model).some(({ logic }) => isModuleFile(logic.at.file))) return ['lib="dom"']
  await printTo(join(folder, STAND_IN_FILE), STAND_INS)
  return ['lib="dom"', `path="./${STAND_IN_FILE}"`]
}
