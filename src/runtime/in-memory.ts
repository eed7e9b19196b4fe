// Runs a policy without carriers, for `eval`, `test`, `diff`, `replay` and the library. Batches take a worker's own step,
// on the calling thread and, but for the library's, a store in memory. The only effects that are performed are feeding events
// back, and giving calls to a handler.

import { NEVER_REVOKED, takeBatch } from '../carriers/batching.ts'
import { CallFailure, messageId } from '../carriers/carrier.ts'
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
import { messageOf } from '../errors/errors.ts'
import { servicesOf } from '../model/calls.ts'
import type { Model } from '../model/model.ts'
import { MAX_AWAITED_MS } from '../ops/limits.ts'
import type { Log } from '../ops/log.ts'
import { silentMeter } from '../ops/meter.ts'
import { isAvroContainer } from '../text/binary-kinds.ts'
import { NAME_MEMBER } from '../text/envelope.ts'
import type { Payload } from '../text/payload.ts'
import type { Step } from './commit/commit-batch.ts'
import type { Arrival, Outgoing, OutputForm } from './commit/effects.ts'
import { createIdSource, type TakeIds } from './commit/execution-ids.ts'
import { type Runner, runBatch, type Work } from './commit/run-batch.ts'
import type { Result } from './deliver/destination.ts'
import { returnOf, sequelOf } from './deliver/returns.ts'
import { createLookUp, type LookUp } from './deploy/lookups.ts'
import { withoutRegistry } from './deploy/modes.ts'
import { handlerSpec, policySpec } from './deploy/policy-spec.ts'
import { type OpenTables, openTables } from './tables/tables.ts'
import { payloadsOf } from './thread/emitter.ts'
import { createInlineRunner, type RunInline } from './thread/inline.ts'
import { type HandlerSpec, type LogLine, type PolicyThread, replyInput, timerInput } from './thread/job.ts'
import { type LoadedInput, type LoadedPolicy, loadPolicy } from './thread/loaded-policy.ts'
import { LaneClock } from './time/lane-clock.ts'

/** A model, and all that it is run with. Of the config's handlers, only those that feed events back are used. */
export interface Subject {
  readonly model: Model
  /** Whose timers and windows a worker would take them to be, if the config says. */
  readonly name?: string | undefined
  readonly engine: EngineSettings
  readonly settings: Settings
  readonly config?: EngineConfig | undefined
  readonly fileRoot: string
}

/** How events are read and written, and whether their decisions are recorded. */
export interface Form extends Pick<HandlerSpec, 'headers' | 'eventNames' | 'envelope'> {
  readonly decisions?: boolean | undefined
  /** True to give outputs as the `messages` of a run, each with its event's name. */
  readonly asMessages?: boolean | undefined
}

export interface LocalPolicy extends LoadedPolicy {
  readonly run: RunInline
  readonly lookUp: LookUp
  readonly asMessages: boolean
  /** From each output that feeds events back to the input that takes them. */
  readonly feedback: ReadonlyMap<string, string>
}

/** The handlers that stand in for the config's: JSON in and out, Avro containers, and each event's bare fields. */
const [JSON_EVENTS, AVRO_EVENTS] = ['JSON events', 'Avro containers']
export const fieldsOf = (event: string): string => `fields of ${event}`
const inputFor = (payload: Payload | null | undefined): string => (isAvroContainer(payload) ? AVRO_EVENTS : JSON_EVENTS)

/** These decisions are only shown to the policy's author, so they withhold nothing. */
const ALL_DECISIONS = { sample: 1, mask: [], kept: { headers: ['*'], properties: ['*'] } }

export async function loadLocally(subject: Subject, form: Form): Promise<LocalPolicy> {
  const { decisions, envelope, asMessages = false, ...reading } = form
  const { model, engine, settings, config, fileRoot } = subject
  const json = { name: JSON_EVENTS, protocol: 'JSON', parameters: {}, filter: undefined, ...reading }
  const bare = (event: string): HandlerSpec => ({ ...json, name: fieldsOf(event), headers: false, eventNames: [event] })
  const own = [
    { ...json, envelope },
    { ...json, name: AVRO_EVENTS, protocol: 'AVRO' },
    ...model.events.map(({ key }) => bare(key.name)),
  ]
  const [inputs, outputs] = [feedingBack(config?.inputs), feedingBack(config?.outputs)]
  const services = servicesOf(model).map((name) => ({ ...json, name, headers: false, eventNames: [], service: true }))
  const output = asMessages ? { ...json, envelope: { nameMember: NAME_MEMBER } } : json
  const handlers = {
    inputs: [...inputs.map((input) => handlerSpec(input, model)), ...own],
    outputs: [output, ...outputs.map((one) => handlerSpec(one, model)), ...services],
    decisions: decisions ? { policy: model.key.name, version: model.key.version, ...ALL_DECISIONS } : undefined,
  }
  const policy = await loadPolicy(policySpec({ model, engine, ...handlers }, settings))
  const ofPairs = config && (await createLookUp({ ...config, inputs, outputs }, policy.model, fileRoot))
  // The JSON output comes before the config's, and has nothing to look up.
  const lookUp: LookUp = async (...batch) => (await ofPairs?.(...batch))?.toSpliced(1, 0, undefined) ?? []
  const feedback = new Map(outputs.map(({ name, peer = '' }) => [name, peer]))
  return { ...policy, run: createInlineRunner(policy), lookUp, feedback, asMessages }
}

const feedingBack = (handlers: readonly Handler[] = []): Handler[] =>
  handlers.filter((handler) => traitsOf(handler).feedsBack).map(withoutRegistry)

/** How many executions a payload starts. None, if it cannot be read. */
export function countEvents({ spec, inputs }: LocalPolicy, payload: Payload | null): number {
  const input = inputs[spec.inputs.findIndex(({ name }) => name === inputFor(payload))] as LoadedInput
  try {
    return input.decode(payload ?? '', () => true).length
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

export const MEMORY_LANE = 'memory'

/** The request of a state's call. */
export interface LocalCall {
  readonly service: string
  /** Its fields, as JSON. */
  readonly request: string
  /** The idempotency key. */
  readonly id: string
  /** Of the record that led to it. */
  readonly position: number
}

/**
 * Resolves with the reply as JSON, which may be empty, or with undefined to leave the call open. Whatever it throws is the
 * failure of the call, and may have a `status`, a `body` and `attempts`. It is asked once for each call, and in order.
 */
export type CallHandler = (call: LocalCall) => Promise<Payload | undefined>

/** A program that embeds a policy. */
export interface Host {
  now(): number
  /** As in `Job`. */
  readonly live: boolean
  /** Ends any wait for the store. */
  readonly signal: AbortSignal
  /** Lets runs overlap. Their batches take turns, and none waits for another's calls. */
  inTurn(work: () => Promise<void>): Promise<void>
}

/** What lasts from one run to the next. */
export interface LocalContext {
  readonly store: ContextStore
  readonly cache: ItemCache
  readonly tables: OpenTables | undefined
  readonly takeIds: TakeIds
  readonly occasion: Occasion | undefined
  /** Only if the model keeps time. */
  readonly clock: LaneClock | undefined
  /** For each run under way that waits for a reply or a fed-back event: the earliest time of those, and since when. */
  readonly awaited: Map<Run, { readonly time: number; readonly since: number }>
  /** Without one, every call stays open, and its execution goes no further. */
  readonly onCall?: CallHandler | undefined
  readonly host?: Host | undefined
}

/**
 * Without an occasion, the clock, random numbers and ids are a worker's. Albums that are not `given` by name are empty,
 * or have the rows of their files.
 */
export async function openContext(
  model: CompiledModel,
  occasion?: Occasion,
  given?: ReadonlyMap<string, AlbumContents>,
): Promise<LocalContext> {
  const contents = model.albums.map((album) => ({ ...album, items: new Map(), ...given?.get(nameOf(album)) }))
  const { store, updates } = await openFilledStore(contents, () => occasion?.now ?? Date.now())
  const context = await contextOn(store, model, MEMORY_LANE, given)
  // With all items cached, the first batch needs only one pass.
  context.cache.learn(updates)
  return occasion ? { ...context, occasion, takeIds: async () => occasion.nextId } : context
}

export async function contextOn(
  store: ContextStore,
  model: CompiledModel,
  clockName: string,
  given?: ReadonlyMap<string, AlbumContents>,
): Promise<LocalContext> {
  const tables = await openTables(model, given)
  const clock =
    model.time &&
    new LaneClock({ name: clockName, graceMs: model.model.graceMs ?? 0, hasWindows: model.time.windows.size > 0 })
  const awaited: LocalContext['awaited'] = new Map()
  if (clock) clock.awaited = () => earliest(Array.from(awaited.values(), unlessStuck))
  return { store, cache: new ItemCache(), tables, occasion: undefined, clock, awaited, takeIds: createIdSource(store) }
}

const unlessStuck = ({ time, since }: { time: number; since: number }): number | undefined =>
  performance.now() - since > MAX_AWAITED_MS ? undefined : time

const earliest = (times: readonly (number | undefined)[]): number | undefined =>
  times.reduce((least, time) => (time === undefined ? least : Math.min(least ?? time, time)), undefined)

/** All that one record or timer has led to. */
interface Chain {
  /** How many records have come back. */
  returns: number
  /** Set if it began with a timer. */
  readonly firing?: { readonly name: string; readonly key: string } | undefined
}

/** What came of some records, and of all that they fed back. A fed-back event has the position of its record. */
export interface Run {
  /** JSON, failure events included. */
  readonly outputs: string[]
  /** The same with their keys and headers, if the policy was loaded `asMessages`. */
  readonly messages: (Outgoing & Pick<Chain, 'firing'>)[]
  /** Lines of the decision log, each with the number of outputs up to its end. */
  readonly decisions: { readonly line: string; readonly outputCount: number }[]
  readonly logs: LogLine[]
  readonly calls: (LocalCall & { readonly isOpen: boolean })[]
  /** What could not be read, failed, or was fed back too often. `timer` names the timer and its key, if it was one. */
  readonly problems: (Pick<Chain, 'firing'> & {
    readonly position: number
    readonly cause: string
    readonly timer?: string | undefined
  })[]
}

/** Runs the records as one batch, and then what they feed back. Without a host, runs on one context must not overlap. */
export function runInMemory(
  policy: LocalPolicy,
  context: LocalContext,
  records: readonly Arrival[],
  log: Log,
  input = inputFor(records[0]?.payload),
): Promise<Run> {
  return runAll(policy, context, records.length > 0 ? [{ input, records }] : [], log)
}

/**
 * Moves the clock on as it does in an idle lane, and fires what falls due. It moves `byMs`, or else to where it is at the
 * occasion's time.
 */
export function advanceInMemory(policy: LocalPolicy, context: LocalContext, log: Log, byMs?: number): Promise<Run> {
  const { clock, occasion, host } = context
  const now = clock?.idleTime(occasion?.now ?? host?.now() ?? Date.now()) ?? 0
  const idleUntil = byMs === undefined ? now : (clock?.stored?.time ?? now) + byMs
  return runAll(policy, context, clock ? [{ input: JSON_EVENTS, records: [], idle: { until: idleUntil } }] : [], log)
}

async function runAll(policy: LocalPolicy, context: LocalContext, waiting: Work[], log: Log): Promise<Run> {
  const { store, cache, tables, takeIds, occasion, clock, awaited, host } = context
  const { spec, feedback, asMessages } = policy
  const thread: PolicyThread = { run: (_, job) => policy.run(job, cache), learn: (news) => cache.learn(news) }
  const runner: Runner = {
    program: () => ({ spec, lookUp: policy.lookUp, tables }),
    chooseThread: () => thread,
    takeIds,
    get surroundings() {
      return occasion ?? (host && { now: host.now() })
    },
  }
  const formOf = (name: string, withheld: boolean): OutputForm => ({ name, key: 'input', followed: true, withheld })
  const outputs = [
    ...spec.outputs.map(({ name }) => formOf(name, name === JSON_EVENTS && !asMessages)),
    formOf('decision log', true),
  ]
  const route = { policy: spec.model.key.name, input: waiting[0]?.input ?? '', lane: MEMORY_LANE, outputs }
  const scope = { signal: host?.signal ?? NEVER_REVOKED, log, meter: silentMeter }
  const run: Run = { outputs: [], messages: [], decisions: [], logs: [], calls: [], problems: [] }
  /** By record. */
  const chains = new WeakMap<object, Chain>()

  async function call(service: string, message: Outgoing, chain: Chain): Promise<ReturnType<typeof sequelOf>> {
    const made = { service, request: String(message.payload), id: messageId(message), position: message.position }
    let result: Result | undefined
    try {
      const reply = await context.onCall?.(made)
      result = reply === undefined ? reply : { reply }
    } catch (error) {
      const { status, body, attempts } = Object(error)
      result = { failure: new CallFailure('rejected', messageOf(error), { status, body }), attempts }
    }
    run.calls.push({ ...made, isOpen: !result })
    return (
      result &&
      sequelOf(message, result, { name: service, replies: replyInput(service), destination: undefined }, chain, route)
    )
  }

  async function perform(output: string, messages: readonly Outgoing[], { recordOf }: Step): Promise<void> {
    const input = feedback.get(output) ?? replyInput(output)
    const returned: Arrival[] = []
    for (const message of messages) {
      const source = recordOf.get(message) as Arrival
      const chain = chains.get(source) ?? { returns: 0 }
      if (output === JSON_EVENTS) {
        run.messages.push({ ...message, firing: chain.firing })
        continue
      }
      const sequel = message.resume
        ? await call(output, message, chain)
        : returnOf(message, { input, payload: message.payload }, chain, route)
      if (!sequel) continue
      chains.set(source, chain).set(sequel, chain)
      if ('stage' in sequel) run.problems.push({ ...sequel, firing: chain.firing })
      else returned.push(sequel)
    }
    while (returned.length > 0) waiting.push({ input, records: takeBatch(returned) })
  }

  const steps: Step[] = []
  async function commit(): Promise<void> {
    scope.signal.throwIfAborted()
    // A run that is to be repeatable keeps the tables that it began with.
    if (tables && !occasion) await tables.refresh(scope)
    const executor = { runner, store, route, clock, live: host?.live }
    for await (const step of runBatch(waiting.shift() as Work, executor, scope)) {
      const { counts, logs, time } = step.pass
      if (occasion) occasion.nextId += counts.executions
      for (const { level, message, executionId } of logs) log[level]({ executionId }, message)
      for (const [index, { name, key }] of time?.fired.entries() ?? [])
        chains.set(step.sourceAt(~index), { returns: 0, firing: { name, key } })
      addStep(run, step, spec.outputs.length, chains)
      if (step.effects.messages.length > 0) steps.push(step)
      if (clock?.setup.hasWindows) noteAwaited()
    }
  }

  /** What is still to come back must find its windows as they were, however far this run or another moves the clock. */
  function noteAwaited(): void {
    const sent = steps
      .flatMap(({ effects }) => effects.messages)
      .flatMap(([output, list]) => (output === JSON_EVENTS ? [] : list))
    const returned = waiting.flatMap(({ records }) => [...records] as Arrival[])
    const time = earliest([...sent.map(({ source }) => source?.time), ...returned.map(({ timestamp }) => timestamp)])
    if (time === undefined) awaited.delete(run)
    else awaited.set(run, { time, since: performance.now() })
  }

  const position = waiting[0]?.records.at(-1)?.position
  try {
    while (waiting.length > 0) {
      await (host ? host.inTurn(commit) : commit())
      for (const step of steps.splice(0))
        for (const [output, messages] of step.effects.messages) await perform(output, messages, step)
      if (waiting.length === 0 && clock?.overdue)
        waiting.push({ input: JSON_EVENTS, records: [], position, idle: { until: undefined } })
    }
  } finally {
    awaited.delete(run)
  }
  return run
}

function addStep(
  run: Run,
  { pass: { emitted, logs, rejections, failures, time }, sourceAt }: Step,
  decisionOutput: number,
  chains: WeakMap<object, Chain>,
): void {
  run.logs.push(...logs)
  for (const [index, payload] of payloadsOf(emitted).entries()) {
    const output = emitted.outputs[index]
    if (output === 0) run.outputs.push(String(payload))
    else if (output === decisionOutput) run.decisions.push({ line: String(payload), outputCount: run.outputs.length })
  }
  const failed = [...rejections.filter(({ stage }) => stage === 'decode'), ...failures]
  const firingOf = (source: number) => (source < 0 ? time?.fired[~source] : undefined)
  const turnOf = (source: number): number => firingOf(source)?.before ?? source + 0.5
  for (const { source, cause } of failed.sort((a, b) => turnOf(a.source) - turnOf(b.source) || b.source - a.source)) {
    const firing = firingOf(source)
    const timer = firing && `${timerInput(firing.name)} ${JSON.stringify(firing.key)}`
    const record = sourceAt(source)
    run.problems.push({ position: record.position, cause, timer, firing: chains.get(record)?.firing })
  }
}
