// One pass over a batch: decode, run and encode each record, against the cache. No I/O happens here.

import type { ItemCache } from '../../context/cache.ts'
import { Transaction, type Write } from '../../context/transaction.ts'
import { Progress, runPolicy } from '../../engine/run-policy.ts'
import { messageOf } from '../../errors/errors.ts'
import { Execution, type Surroundings } from '../../logic/execution.ts'
import { finishesWithin } from '../../logic/time-limit.ts'
import { exceedsBytes, MAX_EVENT_BYTES, tooLong } from '../../ops/limits.ts'
import { badEvent } from '../../protocols/headers.ts'
import { bareRecords } from '../../text/bare-records.ts'
import type { ByteWriter } from '../../text/byte-writer.ts'
import { lastValues } from '../../text/headers.ts'
import { RecordBlock } from '../../text/record-block.ts'
import type { PolicyEvent } from '../../values/events.ts'
import type { DecisionWriter } from './decision.ts'
import { extrasOf, lengthOf } from './extras.ts'
import { EMPTY_PASS, type Job, type JobRecord, type Pass } from './job.ts'
import type { LoadedInput, LoadedPolicy } from './loaded-policy.ts'
import { PassRecord, shortened } from './pass-record.ts'

/** Past this many reads a pass ends early, so that one commit does not hold the store for long. */
const ENOUGH_READS = 10_000
/** A pass also ends once it has used this share of the time limit, so that only a slow record can take it to the limit. */
const ENOUGH_TIME = 0.1

/** One event on its way. */
interface EventRun {
  readonly input: JobRecord
  readonly trigger: PolicyEvent
  readonly execution: Execution
  readonly progress: Progress
  readonly firstEmitted: number
  readonly earlierResults: number
  stage: 'execute' | 'encode'
  events: readonly PolicyEvent[]
  writes: readonly Write[]
  failure: string | undefined
}

export function runPass(policy: LoadedPolicy, job: Job, cache: ItemCache): Pass {
  cache.learn(job.updates)
  policy.learn(job)
  return new PassRunner(policy, job, new Transaction(cache, job.stopAtMiss, job.tables)).run()
}

class PassRunner {
  readonly #policy: LoadedPolicy
  readonly #input: LoadedInput
  readonly #job: Job
  readonly #context: Transaction
  readonly #record: PassRecord
  readonly #surroundings: Surroundings
  #idsNeeded = 0
  #missedDetails = false

  constructor(policy: LoadedPolicy, job: Job, context: Transaction) {
    this.#policy = policy
    this.#input = policy.inputs[job.input] as LoadedInput
    this.#job = job
    this.#context = context
    this.#record = new PassRecord(policy.spec.logThreshold, policy.spec.outputs.length + (policy.decisions ? 1 : 0))
    this.#surroundings = { now: job.now, seed: job.seed, log: this.#record }
  }

  run(): Pass {
    const { records: given, withDetails, origin, timer, running } = this.#job
    const form = { asBytes: this.#input.readsBytes, withKeys: origin !== undefined }
    const records: Iterable<JobRecord> = given instanceof RecordBlock && !withDetails ? bareRecords(given, form) : given
    const record = this.#record
    const { counts, rejections, failures, logs } = record
    const { timeLimitMs } = this.#policy.spec
    const start = performance.now()
    const latest = start + timeLimitMs * ENOUGH_TIME
    const runAll = (): void => {
      for (const input of records) {
        if (running) running[0] = counts.records
        if (!this.#runRecord(input)) return
        record.endRecord()
        if (record.full || this.#context.readCount > ENOUGH_READS || performance.now() > latest) return
      }
    }
    if (timer !== 'batch') runAll()
    else if (!finishesWithin(timeLimitMs, runAll)) return { ...EMPTY_PASS, interruption: { record: counts.records } }

    const [emitted, uses] = [record.emitted.finish(), this.#context.uses()]
    const [idsNeeded, missedDetails] = [this.#idsNeeded, this.#missedDetails]
    const seconds = (performance.now() - start) / 1000
    return { counts, idsNeeded, missedDetails, emitted, rejections, failures, logs, uses, seconds }
  }

  /** Returns false, having done nothing, if the job has too few ids left for the record. */
  #runRecord(input: JobRecord): boolean {
    const { payload, headers } = input
    const record = this.#record
    let events: (PolicyEvent | undefined)[]
    try {
      if (payload !== null && exceedsBytes(payload, MAX_EVENT_BYTES)) throw tooLarge('the event')
      events =
        payload === null ? [this.#input.tombstone(headers)] : this.#input.decode(payload, this.#input.admits, headers)
    } catch (error) {
      record.rejections.push({ source: record.counts.records, stage: 'decode', cause: shortened(messageOf(error)) })
      return true
    }
    if (record.counts.executions + events.length > this.#job.idCount) {
      this.#idsNeeded = events.length
      return false
    }
    for (const event of events) {
      if (event) this.#runEvent(input, event, events.length > 1)
      else record.counts.filteredIn++
    }
    return true
  }

  #runEvent(input: JobRecord, trigger: PolicyEvent, hasSiblings: boolean): void {
    const record = this.#record
    const { spec, decisions } = this.#policy
    const { timeLimitMs, dryRun } = spec
    const execution = this.#newExecution(input)
    const logged = decisions?.samples(execution.id) ? record.emitted.open(spec.outputs.length) : undefined
    if (logged) decisions?.begin(logged, execution, this.#job.firstId + record.counts.executions - 1, trigger)
    record.countPolicyState(trigger.type.definition.toscaPolicyState)
    const run: EventRun = {
      input,
      trigger,
      execution,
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

    if (run.failure !== undefined) this.#fail(run, shortened(run.failure), hasSiblings)
    if (decisions && logged) this.#logDecision(decisions, logged, run)
    if (dryRun === 'SAFE') return
    this.#context.keep(run.writes)
    record.countWrites(run.writes)
  }

  #logDecision(writer: DecisionWriter, out: ByteWriter, run: EventRun): void {
    const { input: record, execution, progress, events: outputs, writes, failure } = run
    const { counts, emitted } = this.#record
    const [path, views, origin] = [progress.path ?? [], this.#context.views(), this.#job.origin]
    writer.end(out, { execution, record, path, views, writes, outputs, failure, origin })
    emitted.close(this.#policy.spec.outputs.length, counts.records, execution.id)
  }

  #newExecution({ key, headers, timestamp, origin }: JobRecord): Execution {
    const ownId = this.#job.firstId + this.#record.counts.executions++
    const details = this.#job.withDetails ? { key, headers: lastValues(headers), timestamp } : undefined
    const execution = new Execution(origin?.inherits?.executionId ?? ownId, this.#surroundings, details, ownId)
    execution.properties = origin?.inherits?.properties
    return execution
  }

  #attempt(run: EventRun): void {
    try {
      this.#context.begin()
      run.events = runPolicy(this.#policy.model, run.trigger, run.execution, this.#context, run.progress)
      run.writes = this.#context.changes()
      for (const { key, text } of run.writes) this.#record.addResult(key.length + (text?.length ?? 0))
      run.stage = 'encode'
      for (const event of run.events) this.#emit(event, run)
    } catch (thrown) {
      run.failure = run.stage === 'encode' ? messageOf(thrown) : run.progress.describe(thrown)
    }
    this.#missedDetails ||= run.execution.missedDetails
  }

  /** Sends the trigger on with its `exceptionMessage`, and makes it a dead letter where that cannot be done. */
  #fail(run: EventRun, cause: string, hasSiblings: boolean): void {
    const record = this.#record
    const source = record.counts.records
    run.events = []
    run.writes = []
    this.#takeBack(run)
    record.failures.push({ source, cause })
    const sent = run.stage === 'execute' && tryTo(() => this.#emit({ ...run.trigger, exceptionMessage: cause }, run))
    if (!sent) this.#takeBack(run)
    if (sent && !this.#input.failuresAreDeadLetters) return

    // The record's other events have had their effect, so they must not come again with this one.
    const payload = hasSiblings ? tryTo(() => this.#input.encode(run.trigger))?.result : undefined
    record.rejections.push({ source, stage: run.stage, cause, payload })
  }

  #takeBack({ firstEmitted, earlierResults }: EventRun): void {
    this.#record.emitted.dropFrom(firstEmitted)
    this.#record.resultLength = earlierResults
  }

  #emit(event: PolicyEvent, run: EventRun): void {
    const record = this.#record
    const { execution } = run
    const { emitted } = record
    const routes = this.#policy.routes.get(event.type) ?? []
    if (routes.length === 0) record.counts.filteredOut++
    for (const { output, write, carriesFailures, keyField, fromFields, mark } of routes) {
      if (event.exceptionMessage !== undefined && !carriesFailures) continue
      const out = emitted.open(output)
      const start = out.length
      write(out, event, mark)
      if (out.length - start > MAX_EVENT_BYTES) throw tooLarge('the output event')
      record.addResult(out.length - start)
      if (keyField !== undefined || fromFields || execution.properties || execution.outRecord) {
        const extra = extrasOf(execution, keyField === undefined ? null : event.values[keyField])
        record.addResult(lengthOf(extra))
        emitted.extras.set(emitted.count, fromFields?.(extra, event, this.#job.now) ?? extra)
      }
      emitted.close(output, record.counts.records, execution.id)
    }
  }
}

const tooLarge = (what: string): Error => badEvent(tooLong(what, MAX_EVENT_BYTES))

/** Logic may have left something in a trigger's fields that can no longer be encoded. */
function tryTo<T>(encode: () => T): { readonly result: T } | undefined {
  try {
    return { result: encode() }
  } catch {
    return undefined
  }
}
