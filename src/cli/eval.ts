import { createLog } from '../ops/log.ts'
import { showProgress } from '../ops/progress.ts'
import { createEvaluator } from '../runtime/evaluator.ts'
import { fileEncoding } from '../text/decode.ts'
import { readEventFiles } from './event-files.ts'
import type { RootOptions } from './policy-options.ts'
import { print } from './print.ts'
import { loadSubject, type ReadingOptions, readingOf } from './subject.ts'

interface EvalOptions extends RootOptions, ReadingOptions {
  readonly explain?: boolean
}

export async function evaluate(modelFile: string, eventFiles: readonly string[], options: EvalOptions): Promise<void> {
  const { model, engine, settings } = await loadSubject(modelFile, options)
  const log = createLog(settings.logLevel)
  const evaluator = await createEvaluator(model, {
    engine,
    settings,
    log,
    explain: options.explain,
    ...readingOf(options, model),
  })
  showProgress()
  for await (const { name, records } of readEventFiles(eventFiles, fileEncoding())) {
    const { outputs, problems } = await evaluator(records)
    await print(outputs)
    for (const { position, cause } of problems) process.stderr.write(`${name}:${position}: error: ${cause}\n`)
    if (problems.length > 0) process.exitCode = 1
  }
}
