// Runs a policy's tests, and adds to them.
import { existsSync } from 'node:fs'
import { basename, resolve } from 'node:path'
import { findTestFiles } from '../../authoring/testing/find-files.ts'
import { coverageOf, failureLines } from '../../authoring/testing/report.ts'
import { type FileResult, runTestFile } from '../../authoring/testing/run-file.ts'
import type { Subject } from '../../runtime/in-memory/policy.ts'
import type { TestRun } from '../api.ts'
import { viewPath } from '../decision-view.ts'
import { YamlText } from '../edit/yaml-text.ts'
import type { Folder } from '../folder.ts'
import { testFileOf, type Workspace } from '../workspace.ts'

class OtherPolicy extends Error {}

/** A test file belongs to the policy if it leads to the same model, by itself or through a config. */
export async function runTests(file: string, workspace: Workspace): Promise<TestRun> {
  const { folder, commands } = workspace
  const { model } = (await workspace.load(file)).subject
  async function load(path: string): Promise<Subject> {
    const subject = await commands.load(path).catch(() => undefined)
    if (subject && resolve(subject.model.key.at.file) === resolve(model.key.at.file)) return subject
    throw new OtherPolicy()
  }
  const own = [file, folder.placeOf(model.key.at).file].map(testFileOf)
  const results: FileResult[] = []
  for (const path of findTestFiles(folder.path, () => undefined)) {
    try {
      const result = await workspace.reading(() => runTestFile(path, load))
      // A file that cannot be parsed does not say whose it is.
      if (result.policy || own.includes(folder.nameOf(path))) results.push(result)
    } catch (error) {
      if (!(error instanceof OtherPolicy)) throw error
    }
  }
  const { states, seen, tasks, missed } = coverageOf(
    model,
    results.flatMap(({ cases }) => cases),
  )
  return {
    cases: results.flatMap(({ file, cases, error }) => {
      const at = folder.placeOf({ file, line: 1, column: 1 })
      if (error !== undefined) return [{ name: `${at.file} cannot be run`, at, failures: [error], path: [] }]
      return cases.map((one) => ({
        name: one.name,
        at: folder.placeOf(one.mismatches[0]?.at ?? one.at),
        failures: failureLines(one),
        path: viewPath(one.taken.flatMap(({ path }) => path)),
      }))
    }),
    states: states.length,
    tasks: tasks.length,
    seen: seen.map(({ policy, name }) => ({ policy, state: name })),
    missed: missed.map(({ policy, name, task }) => ({ policy, state: name, task: task.name })),
  }
}

/** `entry` is as `formatCase` writes it. Returns the test file. */
export function addCase(file: string, entry: string, folder: Folder): string {
  const tests = testFileOf(file)
  if (!existsSync(folder.locate(tests))) {
    const head = file.endsWith('.yaml') ? '' : `policy: ${JSON.stringify(basename(file))}\n`
    folder.create(tests, `${head}cases:\n${entry}\n`)
    return tests
  }
  const { text, version } = folder.read(tests)
  const yaml = new YamlText(text)
  yaml.addBlock(['cases'], entry.replace(/(?<=^|\n) {2}/g, ''))
  folder.save(tests, yaml.text, version)
  return tests
}
