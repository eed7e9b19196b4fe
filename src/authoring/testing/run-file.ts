import { basename, dirname, isAbsolute, join } from 'node:path'
import { Report } from '../../errors/diagnostics.ts'
import { PdpaError } from '../../errors/errors.ts'
import type { Model } from '../../model/model.ts'
import { loadLocally, type Subject } from '../../runtime/in-memory/policy.ts'
import { readText } from '../../text/decode.ts'
import { parseDocument } from '../../text/document.ts'
import { readCases } from './read-cases.ts'
import { type CaseResult, runCase } from './run-case.ts'

export interface FileResult {
  readonly file: string
  readonly policy: { readonly file: string; readonly model: Model } | undefined
  readonly cases: readonly CaseResult[]
  /** Why none of its cases could be run. */
  readonly error: string | undefined
}

/** Runs the cases of a test file whose names hold `filter`. */
export async function runTestFile(
  file: string,
  load: (policy: string) => Promise<Subject>,
  filter = '',
): Promise<FileResult> {
  try {
    const document = parseDocument(readText(file), file)
    const named = String(document.get('policy').value ?? basename(file).replace(/\.test(?=\.\w+$)/, ''))
    if (named === basename(file)) {
      throw new PdpaError('bad-input', `${file}: which policy is this to test?`, {
        hint: 'name it NAME.test.yaml, or add "policy: FILE"',
      })
    }
    const policyFile = isAbsolute(named) ? named : join(dirname(file), named)
    const subject = await load(policyFile)
    const form = { headers: true, eventNames: [], decisions: true }
    const usual = await loadLocally(subject, form)

    const cases: CaseResult[] = []
    for (const found of readCases(document, usual.model, new Report()).filter(({ name }) => name.includes(filter))) {
      const engine = { ...subject.engine, taskParameters: [...subject.engine.taskParameters, ...found.parameters] }
      const policy = found.parameters.length > 0 ? await loadLocally({ ...subject, engine }, form) : usual
      cases.push(await runCase(found, policy))
    }
    return { file, policy: { file: policyFile, model: subject.model }, cases, error: undefined }
  } catch (error) {
    if (!(error instanceof PdpaError)) throw error
    return { file, policy: undefined, cases: [], error: error.message + (error.hint ? `\n  hint: ${error.hint}` : '') }
  }
}
