import { dirname } from 'node:path'
import { findTestFiles } from '../authoring/testing/find-files.ts'
import { writeJunit } from '../authoring/testing/junit.ts'
import { fileLines, summarise } from '../authoring/testing/report.ts'
import { type FileResult, runTestFile } from '../authoring/testing/run-file.ts'
import { PdpaError } from '../errors/errors.ts'
import { FileWatcher } from '../ops/file-watcher.ts'
import { noteFilesRead } from '../text/decode.ts'
import type { RootOptions } from './policy-options.ts'
import { print, printTo } from './print.ts'
import { loadSubject } from './subject.ts'

interface TestOptions extends RootOptions {
  readonly filter?: string
  readonly junit?: string
  readonly requireCoverage?: boolean
  readonly watch?: boolean
}

export async function test(given: readonly string[], options: TestOptions): Promise<void> {
  const paths = given.length > 0 ? given : ['.']
  if (options.watch) return keepTesting(paths, options)
  if (!(await runTests(paths, options, () => undefined))) process.exitCode = 1
}

/** Returns true if all is well. */
async function runTests(
  paths: readonly string[],
  options: TestOptions,
  onFolder: (folder: string) => void,
): Promise<boolean> {
  const files = new Set(paths.flatMap((path) => findTestFiles(path, onFolder)))
  if (files.size === 0) {
    throw new PdpaError('bad-input', `there is no test file in ${paths.join(', ')}`, {
      hint: 'the tests of policy.yaml go in policy.test.yaml',
    })
  }
  const load = (policy: string) => loadSubject(policy, { relativeFileRoot: dirname(policy), ...options })
  const results: FileResult[] = []
  for (const file of files) {
    const result = await runTestFile(file, load, options.filter)
    results.push(result)
    await print(fileLines(result))
  }
  const { lines, passed, failed, isCovered } = summarise(results)
  if (passed + failed === 0) throw new PdpaError('bad-input', `no case has "${options.filter}" in its name`)
  await print(lines)
  if (options.junit !== undefined) await printTo(options.junit, writeJunit(results))
  return failed === 0 && (isCovered || !options.requireCoverage)
}

/** Ends only with the process. Folders are watched too, so that a new test file is seen. */
async function keepTesting(paths: readonly string[], options: TestOptions): Promise<void> {
  const watcher = new FileWatcher()
  async function round(): Promise<void> {
    try {
      await noteFilesRead(watcher.watch, () => runTests(paths, options, watcher.watch))
    } catch (error) {
      if (!(error instanceof PdpaError)) throw error
      await print([`error: ${error.message}`])
    }
    await print(['Waiting for a file to be saved. Ctrl-C stops.', ''])
  }
  for (const path of paths) watcher.watch(path)
  await round()
  await watcher.onEachSave(round, new AbortController().signal)
}
