// Runs a policy without carriers, for `eval`, `test`, `diff`, `replay` and the library. Batches take a worker's own step,
// on the calling thread and a store in memory. The only effect that is performed is feeding events back.
import { NEVER_REVOKED, takeBatch } from '../carriers/batching.ts'
import { traitsOf } from '../carriers/carriers.ts'
import type { EngineConfig } from '../config/engine-config.ts'
import type { Handler } from '../config/handlers.ts'
import type { Settings } from '../config/settings.ts'
import { ItemCache } from '../context/cache.ts'
import { nameOf } from '../context/linked-album.ts'
import type { ContextStore } from '../context/store.ts'
import { type AlbumContents, openFilledStore } from '../context/stores/memory.ts'
import type { EngineSettings } from '../engine/compile-model.ts'
import type { CompiledModel } from '../engine/plan.ts'
import type { Model } from '../model/model.ts'
import type { Log } from '../ops/log.ts'
import { silentMeter } from '../ops/meter.ts'
import { isAvroContainer } from '../text/binary-kinds.ts'
import type { Payload } from '../text/payload.ts'
import type { Arrival, Arrivals } from './commit/effects.ts'
import { createIdSource, type TakeIds } from './commit/execution-ids.ts'
import { type Runner, runBatch } from './commit/run-batch.ts'
import { returnOf } from './deliver/returns.ts'
import { createLookUp, type LookUp } from './deploy/lookups.ts'
import { handlerSpec, policySpec } from './deploy/policy-spec.ts'
import { payloadsOf } from './thread/emitter.ts'
import type { Extras, HandlerSpec, LogLine, PolicyThread } from './thread/job.ts'
import { type LoadedPolicy, loadPolicy } from './thread/loaded-policy.ts'
import { runPass } from './thread/pass.ts'

/** A model, and all that it is run with. Of the config's handlers, only those that feed events back are used. */
export interface Subject {
  readonly model: Model
  readonly engine: EngineSettings
  readonly settings: Settings
  readonly config?: EngineConfig | undefined
  readonly fileRoot: string
}

/** How events are read and written, and whether their decisions are recorded. */
export interface Form extends Pick<HandlerSpec, 'headers' | 'eventNames'> {
  readonly decisions?: boolean | undefined
}

export interface LocalPolicy extends LoadedPolicy {
  readonly lookUp: LookUp
  /** From each output that feeds events back to the input that takes them. */
  readonly feedback: ReadonlyMap<string, string>
}

/** The handlers that stand in for the config's: JSON in and out, Avro containers, and each event's bare fields. */
const [JSON_EVENTS, AVRO_EVENTS] = ['JSON events', 'Avro containers']
export const fieldsOf = (event: string): string => `fields of ${event}`
const inputFor = (payload: Payload | null | undefined): string => (isAvroContainer(payload) ? AVRO_EVENTS : JSON_EVENTS)

export async function loadLocally(subject: Subject, form: Form): Promise<LocalPolicy> {
  const { model, engine, settings, config, fileRoot } = subject
  const { headers, eventNames } = form
  const json = { name: JSON_EVENTS, protocol: 'JSON', parameters: {}, filter: undefined, headers, eventNames }
  const bare = model.events.map(({ key }) => ({
    ...json,
    name: fieldsOf(key.name),
    headers: false,
    eventNames: [key.name],
  }))
  const inputs = (config?.inputs ?? []).filter((input) => traitsOf(input).feedsBack).map(withoutRegistry)
  const outputs = (config?.outputs ?? [])
    .filter(({ peer }) => inputs.some(({ name }) => name === peer))
    .map(withoutRegistry)
  const specsOf = (handlers: Handler[]): HandlerSpec[] => handlers.map((handler) => handlerSpec(handler, model))
  const handlers = {
    inputs: [
      ...specsOf(inputs),
      json,
      { ...json, name: AVRO_EVENTS, protocol: 'AVRO' },
      ...(form.decisions ? bare : []),
    ],
    outputs: [json, ...specsOf(outputs)],
    decisions: form.decisions ? { policy: model.key.name, version: model.key.version, sample: 1, mask: [] } : undefined,
  }
  const policy = await loadPolicy(policySpec({ model, engine, ...handlers }, settings))
  const ofPairs = config && (await createLookUp({ ...config, inputs, outputs }, { outputs }, policy.model, fileRoot))
  // The JSON output comes before the config's, and has nothing to look up.
  const lookUp: LookUp = async (...batch) => (await ofPairs?.(...batch))?.toSpliced(1, 0, undefined) ?? []
  return { ...policy, lookUp, feedback: new Map(outputs.map(({ name, peer = '' }) => [name, peer])) }
}

/** A trial must not need a schema registry, or add to one. */
const withoutRegistry = (handler: Handler): Handler =>
  handler.protocol.parameters.registry ? { ...handler, protocol: { label: 'JSON', parameters: {} } } : handler

/** How many executions a payload starts. None, if it cannot be read. */
export function countEvents({ spec, inputs }: LocalPolicy, payload: Payload | null): number {
  try {
    return (
      inputs[spec.inputs.findIndex(({ name }) => name === inputFor(payload))]?.decode(payload ?? '', () => true)
        .length ?? 0
    )
  } catch {
    return 0
  }
}

/** What makes a run repeatable. Its owner may move the clock on between runs, and each execution takes the next id. */
export interface Occasion {
  now: number
  readonly seed: readonly number[]
  nextId: number
}

/** What lasts from one run to the next. */
export interface LocalContext {
  readonly store: ContextStore
  readonly cache: ItemCache
  readonly takeIds: TakeIds
  readonly occasion: Occasion | undefined
}

/** Without an occasion, the clock, random numbers and ids are a worker's. Albums that are not `given` by name are empty. */
export async function openContext(
  { albums }: CompiledModel,
  occasion?: Occasion,
  given?: ReadonlyMap<string, AlbumContents>,
): Promise<LocalContext> {
  const contents = albums.map((album) => ({
    album: album.id,
    ttlMs: album.ttlMs,
    items: new Map(),
    ...given?.get(nameOf(album)),
  }))
  const { store, updates } = await openFilledStore(contents, () => occasion?.now ?? Date.now())
  // With all items cached, the first batch needs only one pass.
  const cache = new ItemCache()
  cache.learn(updates)
  return { store, cache, occasion, takeIds: occasion ? async () => occasion.nextId : createIdSource(store) }
}

/** What came of some records, and of all that they fed back. A fed-back event has the position of its record. */
export interface Run {
  /** JSON, failure events included. */
  readonly outputs: string[]
  /** Lines of the decision log. Each has the number of outputs so far, and the last one's extras, which the line may mask. */
  readonly decisions: { readonly line: string; readonly outputCount: number; readonly extras: Extras | undefined }[]
  readonly logs: LogLine[]
  /** What could not be read, failed, or was fed back too often. */
  readonly problems: { readonly position: number; readonly cause: string }[]
}

/** Runs the records as one batch, and then what they feed back. Runs on one context must not overlap. */
export async function runInMemory(
  policy: LocalPolicy,
  { store, cache, takeIds, occasion }: LocalContext,
  records: readonly Arrival[],
  log: Log,
  firstInput = inputFor(records[0]?.payload),
): Promise<Run> {
  const { spec, feedback } = policy
  const thread: PolicyThread = {
    // No watchdog can stop the calling thread, so every job needs a timer.
    run: async (_, job) => runPass(policy, { ...job, timer: job.timer ?? 'batch' }, cache),
    learn: (news) => cache.learn(news),
  }
  const runner: Runner = {
    program: () => policy,
    chooseThread: () => thread,
    takeIds,
    surroundings: occasion,
  }
  const forms = spec.outputs.map(({ name }) => ({
    name,
    key: 'handler' as const,
    followed: true,
    withheld: !feedback.has(name),
  }))
  const outputs = [...forms, { name: 'decisions', key: 'handler' as const, withheld: true }]
  const route = { policy: spec.model.key.name, input: firstInput, lane: 'memory', outputs }
  const scope = { signal: NEVER_REVOKED, log, meter: silentMeter }
  const run: Run = { outputs: [], decisions: [], logs: [], problems: [] }

  const chains = new WeakMap<object, { returns: number }>()
  const waiting: Arrivals[] = [{ input: firstInput, records }]
  for (let batch = waiting.shift(); batch; batch = waiting.shift()) {
    for await (const step of runBatch(batch, { runner, store, route }, scope)) {
      const { emitted, logs, rejections, failures, counts } = step.pass
      if (occasion) occasion.nextId += counts.executions
      run.logs.push(...logs)
      for (const { level, message, executionId } of logs) log[level]({ executionId }, message)
      for (const [index, payload] of payloadsOf(emitted).entries()) {
        if (emitted.outputs[index] === 0) run.outputs.push(String(payload))
        if (emitted.outputs[index] === forms.length)
          run.decisions.push({
            line: String(payload),
            outputCount: run.outputs.length,
            extras: emitted.extras.get(index - 1),
          })
      }
      const failed = [...rejections.filter(({ stage }) => stage === 'decode'), ...failures]
      for (const { source, cause } of failed.sort((a, b) => a.source - b.source))
        run.problems.push({ position: step.records[source]?.position ?? 0, cause })

      for (const [output, messages] of step.effects.messages) {
        const [input, returned] = [feedback.get(output) as string, [] as Arrival[]]
        for (const message of messages) {
          const source = step.recordOf.get(message) as Arrival
          const chain = chains.get(source) ?? { returns: 0 }
          const sequel = returnOf(message, { input, payload: message.payload }, chain, route)
          if ('stage' in sequel) run.problems.push(sequel)
          else returned.push(sequel)
          chains.set(source, chain).set(sequel, chain)
        }
        while (returned.length > 0) waiting.push({ input, records: takeBatch(returned) })
      }
    }
  }
  return run
}
