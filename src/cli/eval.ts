import { openSource, readBatches } from '../carriers/file/read.ts'
import { eventNamesOf } from '../config/model-fit.ts'
import { loadPolicyFile } from '../config/policy-file.ts'
import { resolveSettings } from '../config/settings.ts'
import { compileModel } from '../engine/compile-model.ts'
import { Report } from '../errors/diagnostics.ts'
import { createLog } from '../ops/log.ts'
import { createJsonFramer } from '../protocols/json/frame.ts'
import { createEvaluator } from '../runtime/evaluator.ts'
import { engineSettings } from '../runtime/policy-spec.ts'
import { loadOptions, type RootOptions } from './policy-options.ts'
import { print } from './print.ts'

interface EvalOptions extends RootOptions {
  readonly explain?: boolean
  readonly eventName?: string
  readonly headers: boolean
}

export async function evaluate(modelFile: string, eventFiles: readonly string[], options: EvalOptions): Promise<void> {
  const report = new Report()
  const { model, config } = loadPolicyFile(modelFile, loadOptions(options), report)
  const settings = resolveSettings(options, process.env, config?.runtime)
  const engine = engineSettings(settings, config)
  await compileModel(model, engine, report)

  const { explain, headers } = options
  const eventNames = eventNamesOf({ eventNames: options.eventName?.split('|') ?? [], headers }, model)
  const evaluator = await createEvaluator(model, {
    engine,
    settings,
    log: createLog(settings.logLevel),
    explain,
    headers,
    eventNames,
  })
  const sources = await Promise.all(
    (eventFiles.length > 0 ? eventFiles : ['-']).map((file) => openSource(file === '-' ? undefined : file)),
  )

  for (const source of sources) {
    for await (const records of readBatches(source, createJsonFramer(), new AbortController().signal)) {
      const { outputs, problems } = await evaluator(records)
      await print(outputs)
      for (const { position, cause } of problems) process.stderr.write(`${source.name}:${position}: error: ${cause}\n`)
      if (problems.length > 0) process.exitCode = 1
    }
  }
}
