// The library entry. Whatever is exported here is promised for good.
import { loadPolicyFile } from './config/policy-file.ts'
import { resolveSettings } from './config/settings.ts'
import { compileModel } from './engine/compile-model.ts'
import { Report } from './errors/diagnostics.ts'
import { createLog } from './ops/log.ts'
import { engineSettings } from './runtime/deploy/policy-spec.ts'
import { createEvaluator } from './runtime/evaluator.ts'

export interface Decision {
  /** The output events as JSON text, which keeps long integers exact. A failure event is one of them. */
  readonly outputs: readonly string[]
  /** Why the event could not be decoded, or its execution failed. Empty if all went well. */
  readonly errors: readonly string[]
}

export interface Engine {
  /** Runs one event, given as JSON text or as an object. */
  evaluate(event: string | object): Promise<Decision>
}

/**
 * Compiles a model file in any format, and runs it on the calling thread with its context in memory.
 * If the file is wrong, the error's message lists every problem.
 */
export async function loadEngine(file: string): Promise<Engine> {
  const report = new Report()
  const { model, config } = loadPolicyFile(file, { fileRoot: process.cwd(), environment: process.env }, report)
  const settings = resolveSettings({}, {}, config?.runtime)
  const engine = engineSettings(settings, config)
  await compileModel(model, engine, report)
  const evaluate = await createEvaluator(model, { engine, settings, log: createLog(settings.logLevel) })
  return {
    async evaluate(event) {
      const { outputs, problems } = await evaluate([
        { payload: typeof event === 'string' ? event : JSON.stringify(event), position: 0 },
      ])
      return { outputs, errors: problems.map(({ cause }) => cause) }
    },
  }
}
