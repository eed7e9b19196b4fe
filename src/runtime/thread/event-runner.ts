// Runs one event of a pass through its policy, and encodes what comes of it. An execution that fails leaves no trace.

import type { LaneTime } from '../../context/time/lane-time.ts'
import type { DueTimer } from '../../context/time/timers.ts'
import type { Transaction, Write } from '../../context/transaction.ts'
import { Progress, type Resumption, runPolicy } from '../../engine/run-policy.ts'
import { timeHandles } from '../../engine/time-handles.ts'
import { messageOf } from '../../errors/errors.ts'
import { Execution, type Surroundings } from '../../logic/execution.ts'
import { finishesWithin } from '../../logic/time-limit.ts'
import { required } from '../../model/keys.ts'
import { MAX_EVENT_BYTES, tooLong } from '../../ops/limits.ts'
import { preciseNow } from '../../ops/tracing.ts'
import { badEvent } from '../../protocols/headers.ts'
import type { ByteWriter } from '../../text/byte-writer.ts'
import { lastValues } from '../../text/headers.ts'
import { childOf, isSampled, type TraceContext, traceContextOf } from '../../text/trace-context.ts'
import type { CallRoute, PolicyEvent } from '../../values/events.ts'
import type { DecisionWriter } from './decision.ts'
import { extrasOf, lengthOf } from './extras.ts'
import type { FromFields } from './from-fields.ts'
import type { Continuation, Extras, Job, JobRecord } from './job.ts'
import type { LoadedInput, LoadedPolicy } from './loaded-policy.ts'
import { type PassRecord, shortened } from './pass-record.ts'

/** One event on its way. */
interface EventRun {
  readonly input: JobRecord
  readonly source: number
  readonly trigger: PolicyEvent
  readonly resumed: Resumption | undefined
  readonly execution: Execution
  /** Only if spans are recorded. */
  readonly trace: TraceContext | undefined
  readonly progress: Progress
  readonly firstEmitted: number
  readonly earlierResults: number
  stage: 'execute' | 'encode'
  events: readonly PolicyEvent[]
  writes: readonly Write[]
  failure: string | undefined
}

const NO_SPAN = [undefined, 0] as const

export class EventRunner {
  /** As in `Pass`. */
  missedDetails = false
  readonly #policy: LoadedPolicy
  readonly #job: Job
  readonly #context: Transaction
  readonly #lane: LaneTime | undefined
  readonly #record: PassRecord
  readonly #surroundings: Surroundings
  /** True if some of the policy's events come back to it. */
  readonly #hasReturns: boolean

  constructor(policy: LoadedPolicy, job: Job, context: Transaction, lane: LaneTime | undefined, record: PassRecord) {
    this.#policy = policy
    this.#job = job
    this.#context = context
    this.#lane = lane
    this.#record = record
    const { inputs, outputs } = policy.spec
    this.#hasReturns =
      inputs.some(({ replies, fedBack }) => replies || fedBack) || outputs.some(({ service }) => service)
    const handles = lane && timeHandles(lane, policy.timerCodecs)
    this.#surroundings = { now: job.now, seed: job.seed, log: record, handles }
  }

  /** `source` is as in `Emitted`, and `hasSiblings` says that the record holds other events too. */
  run(
    input: JobRecord,
    trigger: PolicyEvent,
    time: number | undefined,
    source: number,
    from: LoadedInput,
    hasSiblings: boolean,
    firing?: DueTimer,
    resumed?: Resumption,
  ): void {
    const record = this.#record
    const { spec, decisions } = this.#policy
    const { timeLimitMs, dryRun, sampling } = spec
    const execution = this.#newExecution(input, firing !== undefined)
    execution.eventTime = time
    const parent = sampling || this.#lane ? traceContextOf(input.headers) : undefined
    const [trace, start] = sampling ? [childOf(parent, sampling), preciseNow()] : NO_SPAN
    this.#lane?.begin(execution.time, firing, trace ?? parent)
    const logged = decisions?.samples(execution.id) ? record.emitted.open(spec.outputs.length) : undefined
    if (logged) decisions?.begin(logged, execution, this.#job.firstId + record.counts.executions - 1, trigger, resumed)
    record.countPolicyState(trigger.type.definition.toscaPolicyState)
    const run: EventRun = {
      input,
      source,
      trigger,
      resumed,
      execution,
      trace,
      progress: new Progress(logged ? [] : undefined),
      firstEmitted: record.emitted.count,
      earlierResults: record.resultLength,
      stage: 'execute',
      events: [],
      writes: [],
      failure: undefined,
    }
    if (this.#job.timer !== 'event') this.#attempt(run)
    else if (!finishesWithin(timeLimitMs, () => this.#attempt(run))) {
      run.failure = run.progress.describe(`the time limit of ${timeLimitMs} ms was reached`)
    }

    if (run.failure !== undefined) this.#fail(run, shortened(run.failure), from, hasSiblings)
    if (decisions && logged) this.#logDecision(decisions, logged, run)
    if (trace && isSampled(trace)) this.#noteSpan(run, trace, parent, start, firing)
    if (dryRun === 'SAFE') return
    this.#context.keep(run.writes)
    record.countWrites(
      run.writes,
      this.#lane && run.failure === undefined ? this.#lane.keep(this.#hasReturns && run.events.length > 0) : 0,
    )
  }

  #noteSpan(
    { trigger, execution, failure }: EventRun,
    { traceparent }: TraceContext,
    parent: TraceContext | undefined,
    start: number,
    firing?: DueTimer,
  ): void {
    const attributes = {
      'pdpa.execution_id': execution.id,
      'pdpa.timer': firing?.name,
      'pdpa.mode': this.#policy.spec.dryRun,
    }
    const [name, end] = [trigger.type.name, preciseNow()]
    this.#record.spans.push({
      name,
      kind: 'execution',
      traceparent,
      parent: parent?.traceparent,
      start,
      end,
      attributes,
      failure,
    })
  }

  #logDecision(writer: DecisionWriter, out: ByteWriter, run: EventRun): void {
    const { input: record, execution, progress, events: outputs, writes, failure } = run
    const { emitted } = this.#record
    const [path, views, origin] = [progress.path ?? [], this.#context.views(), this.#job.origin]
    writer.end(out, { execution, record, path, views, writes, outputs, failure, origin, lane: this.#lane })
    emitted.close(this.#policy.spec.outputs.length, run.source, execution.id)
  }

  #newExecution({ key, headers, timestamp, origin }: JobRecord, isTimer: boolean): Execution {
    const ownId = this.#job.firstId + this.#record.counts.executions++
    const details = this.#job.withDetails || isTimer ? { key, headers: lastValues(headers), timestamp } : undefined
    const execution = new Execution(origin?.inherits?.executionId ?? ownId, this.#surroundings, details, ownId)
    execution.properties = origin?.inherits?.properties
    return execution
  }

  #attempt(run: EventRun): void {
    try {
      this.#context.begin()
      run.events = runPolicy(this.#policy.model, run.trigger, run.execution, this.#context, run.progress, run.resumed)
      run.writes = this.#context.changes()
      for (const { key, text } of run.writes) this.#record.addResult(key.length + (text?.length ?? 0))
      run.stage = 'encode'
      for (const event of run.events) this.#emit(event, run)
    } catch (thrown) {
      run.failure = run.stage === 'encode' ? messageOf(thrown) : run.progress.describe(thrown)
    }
    this.missedDetails ||= run.execution.missedDetails
  }

  /** Sends the trigger on with its `exceptionMessage`, and makes it a dead letter where that cannot be done. */
  #fail(run: EventRun, cause: string, from: LoadedInput, hasSiblings: boolean): void {
    const record = this.#record
    const { source, execution } = run
    run.events = []
    run.writes = []
    this.#takeBack(run)
    record.failures.push({ source, cause })
    const sent = run.stage === 'execute' && tryTo(() => this.#emit({ ...run.trigger, exceptionMessage: cause }, run))
    if (!sent) this.#takeBack(run)
    if (sent && !from.failuresAreDeadLetters) return

    // The record's other events have had their effect, so they must not come again with this one.
    const payload = hasSiblings ? tryTo(() => from.encode(run.trigger))?.result : undefined
    record.rejections.push({ source, stage: run.stage, cause, payload, time: execution.eventTime })
  }

  #takeBack({ firstEmitted, earlierResults }: EventRun): void {
    this.#record.emitted.dropFrom(firstEmitted)
    this.#record.resultLength = earlierResults
  }

  #emit(event: PolicyEvent, run: EventRun): void {
    const record = this.#record
    const { execution, trace } = run
    const { emitted } = record
    const { call } = event
    const routes =
      (call ? required(this.#policy.services, call.service)(event.type) : this.#policy.routes.get(event.type)) ?? []
    if (routes.length === 0) record.counts.filteredOut++
    for (const { output, write, carriesFailures, keyField, fromFields, mark } of routes) {
      if (event.exceptionMessage !== undefined && !carriesFailures) continue
      const out = emitted.open(output)
      const start = out.length
      write(out, event, mark)
      if (out.length - start > MAX_EVENT_BYTES) throw badEvent(tooLong('the output event', MAX_EVENT_BYTES))
      record.addResult(out.length - start)
      if (
        keyField !== undefined ||
        trace ||
        fromFields ||
        call ||
        execution.properties ||
        execution.outRecord ||
        event.record
      ) {
        const extra = {
          trace,
          ...extrasOf(execution, keyField === undefined ? null : event.values[keyField], event.record),
        }
        const resume = call && this.#suspend(event, call, execution, fromFields)
        record.addResult(lengthOf(extra) + (resume?.trigger.fields.length ?? 0))
        emitted.extras.set(
          emitted.count,
          resume ? { ...extra, resume } : (fromFields?.(extra, event, execution.time) ?? extra),
        )
      }
      emitted.close(output, run.source, execution.id, execution.eventTime)
    }
  }

  /** A request's tags are kept apart from the execution's properties, which come back with the reply. */
  #suspend(
    request: PolicyEvent,
    call: CallRoute,
    { trigger }: Execution,
    fromFields?: FromFields,
  ): Continuation | undefined {
    const { now } = this.#job
    const tags = fromFields?.(NO_EXTRAS, request, now).properties
    const { continuations } = this.#policy
    return continuations && { ...continuations.suspend(call, trigger), tags, madeAt: now }
  }
}

const NO_EXTRAS: Extras = { key: undefined, headers: undefined, properties: undefined }

/** Logic may have left something in a trigger's fields that can no longer be encoded. */
function tryTo<T>(encode: () => T): { readonly result: T } | undefined {
  try {
    return { result: encode() }
  } catch {
    return undefined
  }
}
