// Runs events on the calling thread, with fresh context in memory and no carriers. It takes the same path as a
// deployment does, so it gives the same decisions.
import type { InputRecord } from '../carriers/carrier.ts'
import type { Settings } from '../config/settings.ts'
import { openMemoryStore } from '../context/stores/memory.ts'
import type { EngineSettings } from '../engine/compile-model.ts'
import type { Model } from '../model/model.ts'
import type { Log } from '../ops/log.ts'
import { silentMeter } from '../ops/meter.ts'
import { isAvroContainer } from '../text/binary-kinds.ts'
import { createIdSource } from './commit/execution-ids.ts'
import { type Executor, runBatch } from './commit/run-batch.ts'
import { policySpec } from './deploy/policy-spec.ts'
import { payloadsOf } from './thread/emitter.ts'
import { createInlineThread } from './thread/host.ts'
import type { HandlerSpec } from './thread/job.ts'

export interface EvaluatorOptions {
  readonly engine: EngineSettings
  readonly settings: Settings
  readonly log: Log
  readonly explain?: boolean | undefined
  /** False for events that are only their fields. */
  readonly headers?: boolean | undefined
  /** The names to try for events that carry none. */
  readonly eventNames?: readonly string[] | undefined
}

export interface Evaluation {
  /** JSON, failure events included. */
  readonly outputs: readonly string[]
  /** The records that could not be decoded, or whose execution failed. */
  readonly problems: readonly { readonly position: number; readonly cause: string }[]
}

export type Evaluator = (records: readonly InputRecord[]) => Promise<Evaluation>

export async function createEvaluator(model: Model, options: EvaluatorOptions): Promise<Evaluator> {
  const { engine, settings, log, explain = false, headers = true, eventNames = [] } = options
  const json: HandlerSpec = { name: 'eval', protocol: 'JSON', parameters: {}, headers, eventNames, filter: undefined }
  const [store, thread] = [await openMemoryStore(), createInlineThread()]
  const inputs = [json, { ...json, name: 'avro', protocol: 'AVRO' }]
  const program = {
    spec: policySpec({ model, engine, inputs, outputs: [json], explain }, settings),
    lookUp: async () => [],
  }
  const executor: Executor = {
    runner: {
      program: () => program,
      takeIds: createIdSource(store),
      chooseThread: () => thread,
    },
    route: {
      policy: model.key.name,
      input: json.name,
      lane: json.name,
      outputs: [{ name: json.name, key: 'handler', withheld: true }],
    },
    store,
  }
  const scope = { signal: new AbortController().signal, log, meter: silentMeter }

  return async (records) => {
    const outputs: string[] = []
    const problems: Evaluation['problems'][number][] = []
    const input = isAvroContainer(records[0]?.payload) ? 'avro' : json.name
    for await (const { pass, records: done } of runBatch({ input, records }, executor, scope)) {
      for (const { level, message, executionId } of pass.logs) log[level]({ executionId }, message)
      for (const payload of payloadsOf(pass.emitted)) outputs.push(String(payload))
      const failed = [...pass.rejections.filter(({ stage }) => stage === 'decode'), ...pass.failures]
      for (const { source, cause } of failed.sort((a, b) => a.source - b.source)) {
        problems.push({ position: done[source]?.position ?? 0, cause })
      }
    }
    return { outputs, problems }
  }
}
