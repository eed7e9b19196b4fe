import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import { formatJson } from '../model/formats/format-json.ts'
import { looksLikeDocument, readModel } from '../model/formats/read-model.ts'
import { isToscaDocument } from '../model/formats/tosca.ts'
import { writeModelDocument } from '../model/formats/write-apex-json.ts'
import { writeToscaDocument } from '../model/formats/write-tosca.ts'
import { ECMASCRIPT, logicSites } from '../model/logic-sites.ts'
import type { Model } from '../model/model.ts'
import { shareBundles } from '../model/shared-bundles.ts'
import { embedTables } from '../model/table-files.ts'
import { validateModel } from '../model/validation/validate.ts'
import { readText } from '../text/decode.ts'
import { type DocumentNode, parseDocument } from '../text/document.ts'
import { printTo } from './print.ts'

export interface CompileOptions {
  readonly to: 'json' | 'tosca' | 'yaml'
  readonly output?: string
  readonly config?: string
  readonly template?: string
  readonly liveTables?: boolean
  readonly workingDirectory?: string
}

/** Leaves the logic alone, so that a model converts even if it is in a language that only APEX runs. */
export async function compile(file: string, options: CompileOptions): Promise<void> {
  if (options.to !== 'tosca' && (options.config ?? options.template) !== undefined) {
    throw new PdpaError('bad-call', 'only TOSCA holds a config or fills a template', { hint: 'add --to tosca' })
  }
  const report = new Report()
  try {
    await printTo(options.output, await convert(file, options, report))
  } finally {
    for (const warning of report.list('warning')) process.stderr.write(`${formatDiagnostic(warning)}\n`)
  }
}

export async function convert(file: string, options: CompileOptions, report: Report): Promise<string> {
  const text = readText(file)
  const read = readModel(text, file, report, options)
  const model = shareBundles(options.liveTables ? read : embedTables(read, report))
  validateModel(model, report)
  report.throwIfFailed()
  if (options.to === 'yaml') {
    const { writePolicyYaml } = await import('../model/formats/policy-yaml/write.ts')
    return writePolicyYaml(model).replace(/\n$/, '')
  }
  warnIfNotForApex(model, report)
  if (options.to === 'json') return formatJson(writeModelDocument(model))

  const document = looksLikeDocument(text) ? parseDocument(text, file) : undefined
  const origin = document && isToscaDocument(document) ? document : undefined
  const [config, template] = [readDocument(options.config), readDocument(options.template)]
  return formatJson(writeToscaDocument(model, { config, template, origin }, report))
}

function warnIfNotForApex(model: Model, report: Report): void {
  const site = logicSites(model).find(({ logic }) => logic.flavour === ECMASCRIPT)
  const emitting = model.policies.flatMap(({ states }) => states).find(({ emits }) => emits)
  const timed = model.timers?.[0] ?? model.windows?.[0] ?? emitting
  if (timed && !site) report.warning('not-for-apex', 'pdpa runs timers, windows and emits, and APEX does not', timed.at)
  if (!site) return
  const hint = 'for APEX itself, write the logic in its dialect and set "flavour: JAVASCRIPT"'
  report.warning('not-for-apex', 'the logic stays ECMASCRIPT, which pdpa runs and APEX does not', site.logic.at, hint)
}

function readDocument(file: string | undefined): DocumentNode | undefined {
  return file === undefined ? undefined : parseDocument(readText(file), file)
}
