// Runs models on the test's own thread, by the same path as `pdpa eval`.

import { explained } from '../../src/authoring/explain.ts'
import { type GivenSettings, resolveSettings } from '../../src/config/settings.ts'
import { compileModel, type ParameterOverride } from '../../src/engine/compile-model.ts'
import { DiagnosticsError, Report } from '../../src/errors/diagnostics.ts'
import { readModel } from '../../src/model/formats/read-model.ts'
import { engineSettings } from '../../src/runtime/deploy/policy-spec.ts'
import { openContext } from '../../src/runtime/in-memory/context.ts'
import { loadLocally } from '../../src/runtime/in-memory/policy.ts'
import { runInMemory } from '../../src/runtime/in-memory/run-records.ts'
import { recordingLog } from './log.ts'
import { type OneTask, oneTask } from './models.ts'
import { PATIENT_MS } from './services.ts'

interface Options extends GivenSettings {
  taskParameters?: ParameterOverride[]
  explain?: boolean
}

/** Events without a name are taken for "In". Context lasts from one call of `run` to the next. */
export async function startEngine(source: string | OneTask, { taskParameters = [], explain, ...given }: Options = {}) {
  const report = new Report()
  const model = readModel(typeof source === 'string' ? source : oneTask(source), 'model.apex', report)
  const settings = resolveSettings({}, {}, { logicTimeoutMs: PATIENT_MS, ...given })
  const engine = { ...engineSettings(settings), taskParameters }
  await compileModel(model, engine, report)
  const log = recordingLog()
  const form = { headers: true, eventNames: ['In'], decisions: explain }
  const policy = await loadLocally({ model, engine, settings, fileRoot: '.' }, form)
  const context = await openContext(policy.model)

  async function run(...events: (object | string)[]) {
    const payloads = events.map((event) => (typeof event === 'string' ? event : JSON.stringify(event)))
    const records = payloads.map((payload, position) => ({ payload, position }))
    const done = await runInMemory(policy, context, records, log)
    const outputs = explain ? explained(done, policy.model) : done.outputs
    return {
      lines: outputs,
      outputs: outputs.map((line) => JSON.parse(line)),
      errors: done.problems.map(({ cause }) => cause),
    }
  }
  return { run, logged: log.lines }
}

/** The fields of the one event that a task sends. Throws the cause if it fails. */
export async function runTask(task: OneTask, event: object | string = {}, options?: Options) {
  const { outputs, errors } = await (await startEngine(task, options)).run(event)
  if (errors.length > 0) throw new Error(errors[0])
  const { name, version, nameSpace, source, target, toscaPolicyState, ...fields } = outputs[0]
  return fields
}

/** The errors and warnings of a model. */
export async function diagnose(source: string | OneTask, given: GivenSettings = {}) {
  const report = new Report()
  try {
    const model = readModel(typeof source === 'string' ? source : oneTask(source), 'model.apex', report)
    await compileModel(model, engineSettings(resolveSettings({}, {}, given)), report)
  } catch (error) {
    if (!(error instanceof DiagnosticsError)) throw error
    for (const diagnostic of error.diagnostics) report.add(diagnostic)
  }
  return report.list('error', 'warning')
}
