import { writeDeclarations } from '../authoring/types/declarations.ts'
import { Report } from '../errors/diagnostics.ts'
import { compileSchemas } from '../values/schemas.ts'
import type { RootOptions } from './policy-options.ts'
import { printTo } from './print.ts'
import { loadValidModel } from './subject.ts'

export async function types(file: string, options: RootOptions & { readonly output?: string }): Promise<void> {
  const [model, report] = [loadValidModel(file, options), new Report()]
  await compileSchemas(model.schemas, report)
  report.throwIfFailed()
  await printTo(options.output, writeDeclarations(model))
}
