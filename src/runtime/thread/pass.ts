// One pass over a batch, against the cache: decode each record, fire the timers that its time makes due, and run it.
// No I/O happens here.

import type { ItemCache } from '../../context/cache.ts'
import { LaneTime } from '../../context/time/lane-time.ts'
import type { DueTimer } from '../../context/time/timers.ts'
import { Transaction } from '../../context/transaction.ts'
import { timeOf } from '../../engine/event-time.ts'
import { hasCode, messageOf } from '../../errors/errors.ts'
import { finishesWithin } from '../../logic/time-limit.ts'
import { required } from '../../model/keys.ts'
import { exceedsBytes, MAX_EVENT_BYTES, tooLong } from '../../ops/limits.ts'
import { badEvent } from '../../protocols/headers.ts'
import { bareRecords } from '../../text/bare-records.ts'
import { RecordBlock } from '../../text/record-block.ts'
import type { PolicyEvent } from '../../values/events.ts'
import type { Continuations } from './continuations.ts'
import { EventRunner } from './event-runner.ts'
import { EMPTY_PASS, fingerprintOf, type Job, type JobRecord, type Pass, type PassTime } from './job.ts'
import type { LoadedInput, LoadedPolicy } from './loaded-policy.ts'
import { PassRecord, shortened } from './pass-record.ts'

/** Past this many reads a pass ends early, so that one commit does not hold the store for long. */
const ENOUGH_READS = 10_000
/** A pass also ends once it has used this share of the time limit, so that only a slow record can take it to the limit. */
const ENOUGH_TIME = 0.1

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
  readonly #runner: EventRunner
  /** Only if the model keeps time. */
  readonly #lane: LaneTime | undefined
  readonly #fired: PassTime['fired'][number][] = []
  #deadline = 0
  #idsNeeded = 0

  constructor(policy: LoadedPolicy, job: Job, context: Transaction) {
    const { spec, model, decisions } = policy
    this.#policy = policy
    // A lane that was adopted for its timers has no input, and no records.
    this.#input = (policy.inputs[job.input] ?? policy.inputs[0]) as LoadedInput
    this.#job = job
    this.#context = context
    this.#record = new PassRecord(spec.logThreshold, spec.outputs.length + (decisions ? 1 : 0))
    this.#lane = job.lane && model.time && new LaneTime(context, model.time, model.model, job.lane, job.now)
    this.#runner = new EventRunner(policy, job, context, this.#lane, this.#record)
  }

  run(): Pass {
    const { records: given, withDetails, withTimes, origin, timer, running, lane } = this.#job
    const form = { asBytes: this.#input.readsBytes, withKeys: origin !== undefined, withTimes }
    const records: Iterable<JobRecord> = given instanceof RecordBlock && !withDetails ? bareRecords(given, form) : given
    const record = this.#record
    const { counts, rejections, failures, logs, spans } = record
    const { timeLimitMs, dryRun } = this.#policy.spec
    const start = performance.now()
    this.#deadline = start + timeLimitMs * ENOUGH_TIME
    const runAll = (): void => {
      for (const input of records) {
        if (running) running[0] = counts.records
        if (!this.#runRecord(input)) return
        counts.records++
        record.renewLimits()
        if (this.#hasEnough()) return
      }
      if (counts.records > 0 || !lane) return
      if (running) running[0] = 0
      if (lane.idleUntil !== undefined) this.#lane?.moveTo(lane.idleUntil)
      this.#fireDue(0, true)
    }
    if (timer !== 'batch') runAll()
    else if (!finishesWithin(timeLimitMs, runAll)) return { ...EMPTY_PASS, interruption: { record: counts.records } }

    const clock = dryRun === 'SAFE' ? undefined : this.#lane?.finish()
    const time = clock && { clock, fired: this.#fired, holdup: this.#lane?.holdup }
    const [emitted, uses] = [record.emitted.finish(), this.#context.uses()]
    const [idsNeeded, missedDetails] = [this.#idsNeeded, this.#runner.missedDetails]
    const seconds = (performance.now() - start) / 1000
    return { counts, idsNeeded, missedDetails, emitted, rejections, failures, logs, spans, uses, time, seconds }
  }

  #hasEnough(): boolean {
    return this.#record.full || this.#context.readCount > ENOUGH_READS || performance.now() > this.#deadline
  }

  /** Returns false, with the record not run, if the job has too few ids left for it, or timers must fire first. */
  #runRecord(input: JobRecord): boolean {
    const { payload, headers, timestamp } = input
    const { counts, rejections } = this.#record
    let events: (PolicyEvent | undefined)[]
    let times: (number | undefined)[] | undefined
    let resumed: ReturnType<Continuations['resume']> | undefined
    const resume = input.origin?.inherits?.resume
    try {
      if (payload !== null && exceedsBytes(payload, MAX_EVENT_BYTES))
        throw badEvent(tooLong('the event', MAX_EVENT_BYTES))
      resumed = resume && this.#policy.continuations?.resume(resume, payload ?? '')
      if (resumed) events = [resumed.event]
      else if (payload === null) events = [this.#input.tombstone(headers)]
      else events = this.#input.decode(payload, this.#input.admits, headers)
      if (this.#job.withTimes) times = events.map((event) => event && this.#timeOf(event, input))
    } catch (error) {
      const time = this.#job.withTimes && timestamp !== -1 ? timestamp : undefined
      const failure = { source: counts.records, cause: shortened(messageOf(error)) }
      // A reply that the model can no longer go on with is no fault of its service.
      const isOurs = resume && !hasCode(error, 'bad-event')
      if (isOurs) this.#record.failures.push(failure)
      rejections.push({ ...failure, stage: isOurs ? 'execute' : 'decode', time })
      return true
    }
    if (counts.executions - this.#fired.length + events.length > this.#job.idCount) {
      this.#idsNeeded = events.length
      return false
    }
    let isBegun = false
    for (let index = 0; index < events.length; index++) {
      const event = events[index]
      if (!event) continue
      const given = times?.[index]
      const time = given !== undefined && this.#job.live ? Math.min(given, this.#job.now) : given
      if (this.#lane && !this.#moveClock(this.#lane, time as number, input.position, !isBegun)) return false
      if (time !== given) counts.future++
      isBegun = true
      const firing = input.origin?.staged?.firing
      this.#runner.run(input, event, time, counts.records, this.#input, events.length > 1, firing, resumed)
    }
    for (const event of events) if (!event) counts.filteredIn++
    return true
  }

  /** Throws if the event's time field has no time. */
  #timeOf(event: PolicyEvent, { origin, timestamp = -1 }: JobRecord): number {
    const { time } = event.type.definition
    if (origin?.staged?.time !== undefined) return origin.staged.time
    // What comes back keeps the time of the event that it came of. Kafka has -1 for no timestamp.
    if (time && !(origin && !origin.staged && timestamp >= 0)) return timeOf(event, time)
    return timestamp >= 0 ? timestamp : this.#job.now
  }

  /** False if the event must wait for a later pass. Only a record's first event can, since a record is committed whole. */
  #moveClock(lane: LaneTime, time: number, position: number, isFirst: boolean): boolean {
    if (!this.#job.lane?.movesClock) return true
    lane.see(time)
    this.#fireDue(position, isFirst)
    if (isFirst && lane.holdup) return false
    if (time < lane.watermark) this.#record.counts.late++
    return true
  }

  #fireDue(position: number, mayEnd: boolean): void {
    const lane = this.#job.lane?.movesClock ? this.#lane : undefined
    for (let timer = lane?.takeDue(); lane && timer; timer = lane.takeDue()) {
      this.#fire(timer, position)
      if (!mayEnd) continue
      this.#record.renewLimits()
      if (this.#hasEnough()) lane.holdup = { kind: 'more' }
    }
  }

  #fire(timer: DueTimer, position: number): void {
    const { running, lane, timer: limit } = this.#job
    const { name, key, at, fields } = timer
    const { counts, rejections } = this.#record
    const source = ~(this.#fired.push({ ...timer, before: counts.records }) - 1)
    const reject = (stage: 'decode' | 'execute', cause: string): void => {
      // It takes its id all the same, so that the records' ids are counted rightly.
      counts.executions++
      rejections.push({ source, stage, cause: shortened(cause), time: at })
    }
    // Only a suspect is told which timer was running, since it is run again before any is blamed.
    const fingerprint = limit === 'event' ? fingerprintOf(timer) : 0
    if (lane?.blamed?.fingerprint === fingerprint) {
      this.#record.failures.push({ source, cause: lane.blamed.cause })
      reject('execute', lane.blamed.cause)
      return
    }
    const { decode, input } = required(this.#policy.timerCodecs, name)
    let event: PolicyEvent
    try {
      event = decode(fields)
    } catch (error) {
      reject('decode', `timer "${name}" was set for an earlier form of its event: ${messageOf(error)}`)
      return
    }
    if (running) running[1] = fingerprint
    this.#runner.run(
      { payload: fields, position, key, timestamp: at, headers: timer.trace },
      event,
      at,
      source,
      input,
      false,
      timer,
    )
    if (running) running[1] = 0
  }
}
