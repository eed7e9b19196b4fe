import { explained } from '../authoring/explain.ts'
import { createLog } from '../ops/log.ts'
import { showProgress } from '../ops/progress.ts'
import { loadLocally, openContext, runInMemory } from '../runtime/in-memory.ts'
import { fileEncoding } from '../text/decode.ts'
import { readEventFiles } from './event-files.ts'
import type { RootOptions } from './policy-options.ts'
import { print } from './print.ts'
import { loadSubject, type ReadingOptions, readingAsInput } from './subject.ts'

interface EvalOptions extends RootOptions, ReadingOptions {
  readonly explain?: boolean
}

export async function evaluate(modelFile: string, eventFiles: readonly string[], options: EvalOptions): Promise<void> {
  const subject = await loadSubject(modelFile, options)
  const log = createLog(subject.settings.logLevel)
  const policy = await loadLocally(subject, { ...readingAsInput(options, subject), decisions: options.explain })
  const context = await openContext(policy.model)
  showProgress()
  for await (const { name, records } of readEventFiles(eventFiles, fileEncoding())) {
    const run = await runInMemory(policy, context, records, log)
    await print(options.explain ? explained(run, policy.model) : run.outputs)
    for (const { position, cause } of run.problems) process.stderr.write(`${name}:${position}: error: ${cause}\n`)
    if (run.problems.length > 0) process.exitCode = 1
  }
}
