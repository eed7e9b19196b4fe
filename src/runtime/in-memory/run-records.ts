// Runs a policy without carriers, for `eval`, `test`, `diff`, `replay` and the library. Batches take a worker's own step, on
// the calling thread. The only effects that are performed are feeding events back, and giving calls to a handler.
import { NEVER_REVOKED, takeBatch } from '../../carriers/batching.ts'
import { CallFailure, messageId } from '../../carriers/carrier.ts'
import { messageOf } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import { silentMeter } from '../../ops/meter.ts'
import type { Step } from '../commit/commit-batch.ts'
import type { Arrival, Outgoing, OutputForm } from '../commit/effects.ts'
import { type Runner, runBatch, type Work } from '../commit/run-batch.ts'
import type { Result } from '../deliver/destination.ts'
import { returnOf, sequelOf } from '../deliver/returns.ts'
import { payloadsOf } from '../thread/emitter.ts'
import { type LogLine, type PolicyThread, replyInput, timerInput } from '../thread/job.ts'
import { earliest, type LocalCall, type LocalContext, MEMORY_LANE } from './context.ts'
import { inputFor, JSON_EVENTS, type LocalPolicy } from './policy.ts'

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
