// What the tests of the model formats share.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'
import { type Diagnostic, DiagnosticsError, Report } from '../../src/errors/diagnostics.ts'
import { type ReadOptions, readModel } from '../../src/model/formats/read-model.ts'
import { writeModelDocument } from '../../src/model/formats/write-apex-json.ts'
import type { Model } from '../../src/model/model.ts'
import { validateModel } from '../../src/model/validation/validate.ts'
import { readText } from '../../src/text/decode.ts'
import { isJsonObject, type Json, type JsonObject } from '../../src/text/json.ts'

export const BOILER_FILE: string = fileURLToPath(new URL('boiler.apex', import.meta.url))
export const BOILER: string = readText(BOILER_FILE)

/** Reads a model that need not be complete, but must be free of errors as far as it goes. */
export function read(text: string, file: string = BOILER_FILE, options?: ReadOptions): Model {
  const report = new Report()
  const model = readModel(text, file, report, options)
  report.throwIfFailed()
  return model
}

export function boilerDocument(): JsonObject {
  return writeModelDocument(read(BOILER))
}

/** The errors and warnings of reading, and of validating too if that is asked for. */
export function diagnose(text: string, file: string = BOILER_FILE, { validate = false } = {}): Diagnostic[] {
  const report = new Report()
  try {
    const model = readModel(text, file, report)
    if (validate) validateModel(model, report)
  } catch (error) {
    if (!(error instanceof DiagnosticsError)) throw error
    for (const diagnostic of error.diagnostics) report.add(diagnostic)
  }
  return report.list('error', 'warning')
}

export function brief({ at, code }: Diagnostic): string {
  return `${at.line}:${at.column} ${code}`
}

/** Makes a folder with these files, which is removed when the test ends. */
export function folderWith(files: Readonly<Record<string, string | Buffer>>): string {
  const folder = mkdtempSync(join(tmpdir(), 'pdpa-formats-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), content)
  }
  return folder
}

/** Lays a model's document out as APEX's XML. */
export function toXml(document: JsonObject): string {
  const element = (name: string, value: Json, margin: string): string => {
    if (Array.isArray(value)) return value.map((item) => element(name, item, margin)).join('')
    const content = isJsonObject(value)
      ? Object.entries(value)
          .map(([member, item]) => element(member, item, `${margin}  `))
          .join('') + margin
      : String(value).replaceAll('&', '&amp;').replaceAll('<', '&lt;')
    return `${margin}<${name}>${content}</${name}>`
  }
  const root = element('apexPolicyModel', document, '\n').replace('>', ' xmlns="http://www.onap.org/policy/apex-pdp">')
  return `<?xml version="1.0" encoding="UTF-8"?>${root}\n`
}
