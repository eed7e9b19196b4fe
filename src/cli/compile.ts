import { writeFile } from 'node:fs/promises'
import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { fileError, PdpaError } from '../errors/errors.ts'
import { formatJson } from '../model/formats/format-json.ts'
import { looksLikeDocument, readModel } from '../model/formats/read-model.ts'
import { isToscaDocument } from '../model/formats/tosca.ts'
import { writeModelDocument } from '../model/formats/write-apex-json.ts'
import { writeToscaDocument } from '../model/formats/write-tosca.ts'
import { validateModel } from '../model/validation/validate.ts'
import { readText } from '../text/decode.ts'
import { type DocumentNode, parseDocument } from '../text/document.ts'
import type { JsonObject } from '../text/json.ts'
import { print } from './print.ts'

export interface CompileOptions {
  readonly to: 'json' | 'tosca'
  readonly output?: string
  readonly config?: string
  readonly template?: string
  readonly workingDirectory?: string
}

/** Leaves the logic alone, so that a model converts even if it is in a language that only APEX runs. */
export async function compile(file: string, options: CompileOptions): Promise<void> {
  if (options.to !== 'tosca' && (options.config ?? options.template) !== undefined) {
    throw new PdpaError('bad-call', 'only TOSCA holds a config or fills a template', { hint: 'add --to tosca' })
  }
  const report = new Report()
  try {
    await write(formatJson(convert(file, options, report)), options.output)
  } finally {
    for (const warning of report.list('warning')) process.stderr.write(`${formatDiagnostic(warning)}\n`)
  }
}

function convert(file: string, options: CompileOptions, report: Report): JsonObject {
  const text = readText(file)
  const model = readModel(text, file, report, options)
  validateModel(model, report)
  report.throwIfFailed()
  if (options.to === 'json') return writeModelDocument(model)

  const document = looksLikeDocument(text) ? parseDocument(text, file) : undefined
  const origin = document && isToscaDocument(document) ? document : undefined
  const [config, template] = [readDocument(options.config), readDocument(options.template)]
  return writeToscaDocument(model, { config, template, origin }, report)
}

function readDocument(file: string | undefined): DocumentNode | undefined {
  return file === undefined ? undefined : parseDocument(readText(file), file)
}

async function write(text: string, output: string | undefined): Promise<void> {
  if (output === undefined) return print([text])
  try {
    await writeFile(output, `${text}\n`)
  } catch (error) {
    throw fileError('write', output, error)
  }
}
