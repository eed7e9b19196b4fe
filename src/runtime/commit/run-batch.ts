// Takes a batch through the commit in as few steps as it allows, and finds the record to blame when it does not.

import { randomInt } from 'node:crypto'
import type { Records } from '../../carriers/carrier.ts'
import { DUE_AT_A_TIME } from '../../context/time/lane-time.ts'
import { warnSparingly } from '../../ops/repeated-warnings.ts'
import { persistently, type RetryScope } from '../../ops/retry.ts'
import { RecordBlock } from '../../text/record-block.ts'
import { traceContextOf } from '../../text/trace-context.ts'
import type { LookUp } from '../deploy/lookups.ts'
import { CRASH_CAUSE, type CrashWatch } from '../lane/crash-watch.ts'
import { runShared } from '../pool/exclusive-run.ts'
import { loadOn } from '../pool/thread-share.ts'
import type { OpenTables } from '../tables/tables.ts'
import { type Job, type JobLane, NO_RECORD, type Pass, type PolicySpec, type PolicyThread } from '../thread/job.ts'
import type { LaneClock } from '../time/lane-clock.ts'
import { type Committer, type Outcome, rejectFirst, runUntilCommitted, type Step } from './commit-batch.ts'
import type { Arrival, Arrivals } from './effects.ts'
import type { TakeIds } from './execution-ids.ts'

/** Each pass can find items that lead to further items. Past these many, a batch is halved, and a single record fails. */
const MAX_BATCH_PASSES = 16
export const MAX_RECORD_PASSES = 200

/** `randomInt` draws on a buffer, and so costs far less than a call for random bytes. */
const randomSeed = (): number[] => [0, 0, 0, 0].map(() => randomInt(-(2 ** 31), 2 ** 31))

/** What a lane's batches are run with. */
export interface Runner {
  /** It is asked once for each batch, so an upgrade takes effect between one batch and the next. */
  program(): { readonly spec: PolicySpec; readonly lookUp: LookUp; readonly tables?: OpenTables | undefined }
  chooseThread(): PolicyThread
  readonly takeIds: TakeIds
  /** Set to make a run repeatable. Otherwise each batch has the time and a random seed. */
  readonly surroundings?: Partial<Pick<Job, 'now' | 'seed'>> | undefined
}

export interface Executor extends Committer {
  readonly runner: Runner
  /** Only for a lane whose records come again after a crash. */
  readonly watch?: CrashWatch | undefined
  /** Only if the model keeps time. */
  readonly clock?: LaneClock | undefined
  /** As in `Job`. */
  readonly live?: boolean | undefined
}

/** Records, or a tick, which has none. */
export interface Work extends Arrivals {
  /** Set for a tick. It has the time that the clock moves on to, unless it is only to find out where the lane stands. */
  readonly idle?: { readonly until: number | undefined } | undefined
  /** Once this has aborted, no further step is begun. With slow logic, a whole batch can take minutes. */
  readonly stop?: AbortSignal | undefined
}

/** Yields the batch's records in order, a step at a time, as each step is committed. */
export async function* runBatch(batch: Work, executor: Executor, scope: RetryScope): AsyncGenerator<Step> {
  const { records, idle } = batch
  const { runner, route, clock, live } = executor
  if (records.length === 0 && !idle) return
  const { spec, lookUp, tables } = runner.program()
  const input = spec.inputs.findIndex(({ name }) => name === batch.input)
  const takeIds = (count: number): Promise<number> =>
    persistently('store', () => runner.takeIds(count + (clock ? DUE_AT_A_TIME : 0)), scope)
  // These stay the same in every pass, so that running an event again gives the same result.
  const { now = Date.now(), seed = randomSeed() } = runner.surroundings ?? {}
  let idCount = records.length
  let firstId = await takeIds(idCount)
  const origin = spec.decisions && { input: batch.input, lane: route.lane }
  const facts = await lookUp(input, records, route.lane, scope)
  const isOwn = isFromInput(records.at(0))
  const [withDetails, withTimes] = [!isOwn || needsDetails(spec, input, records), spec.readsTimes]
  const constants = { now, seed, input, origin, facts, tables: tables?.current(), live, withDetails, withTimes }

  const waitForPeers = clock?.peers.waitFor?.(scope)
  let horizon = waitForPeers ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY
  let blamed: JobLane['blamed']
  let rest = records
  let size = records.length
  /**
   * The index in `rest` of the record that was running when a pass was interrupted, or below zero. That may have been bad
   * luck, so the records before it go first, and it is blamed only if it fails again with a pass and a timer to itself.
   */
  let suspect = NO_RECORD

  // A tick goes on until no timer is due.
  for (let isTicking = rest.length === 0; rest.length > 0 || isTicking; ) {
    // 1. Choose the records for a step. That is all of them, unless one is under suspicion or cannot be read.
    const watch = executor.watch?.active && rest.length > 0 ? executor.watch : undefined
    const wanted = upToFault(rest.slice(0, suspect < 0 ? size : Math.min(size, suspect || 1)))
    const watched = watch?.narrow([...wanted]) ?? []
    const offered = watch ? watched : wanted
    const first = offered.at(0) as Arrival | undefined
    const arrivals = { ...batch, records: offered }
    const giveUp = (cause: string, stage: 'decode' | 'execute' = 'execute') =>
      rejectFirst(arrivals, { source: 0, stage, cause }, executor, scope)

    // 2. Run them until they commit. A redriven letter can outlive the config that had its input.
    const fault = first && input < 0 ? `there is no longer an input "${batch.input}"` : first?.fault
    let outcome: Outcome
    if (fault !== undefined) outcome = await giveUp(fault, 'decode')
    else if (watch?.isToBlame(watched)) outcome = await giveUp(CRASH_CAUSE)
    else {
      const timer = suspect === 0 ? 'event' : undefined
      const job: Job = { records: offered, timer, firstId, idCount, updates: [], ...constants }
      const maxPasses = offered.length > 1 ? MAX_BATCH_PASSES : MAX_RECORD_PASSES
      const schedule = (pass: () => Promise<Pass>) => watch?.observe(watched, pass, scope) ?? runShared(pass)
      const thread = runner.chooseThread()
      const attempt = (job: Job) =>
        runUntilCommitted({ arrivals, spec, job, thread, schedule, maxPasses }, executor, scope)
      outcome = await (clock
        ? clock.keep(isOwn, { horizon, idleUntil: idle?.until, blamed }, (lane) => attempt({ ...job, lane }))
        : attempt(job))
      if (outcome.kind === 'committed') await watch?.committed(watched, scope)
    }

    // 3. If they do not, try fewer, until one record or timer is found to be the cause.
    if (outcome.kind === 'stalled' && outcome.pass.interruption) {
      const { record, timer: fingerprint, threadLost } = outcome.pass.interruption
      if (threadLost) reportLostThread(threadLost, scope)
      // The thread may have failed to load the model. That has loaded before, so the records wait until it does again.
      if (record === NO_RECORD) await persistently('model', () => loadOn(runner.chooseThread(), spec), scope)
      const failedAgain = suspect === 0 && record === 0
      suspect = record
      const cause = `the event stopped its thread: ${threadLost}`
      if (failedAgain && fingerprint !== undefined) blamed = { fingerprint, cause }
      if (!failedAgain || fingerprint !== undefined || !first) continue
      outcome = await giveUp(cause)
    }
    if (outcome.kind === 'restless') {
      size = Math.ceil(offered.length / 2)
      if (offered.length !== 1) continue
      outcome = await giveUp(`the event still asked for new items after ${MAX_RECORD_PASSES} passes`)
    }

    // 4. Hand the step over, and get what the rest needs: other inputs that have caught up, and more ids.
    const { counts, idsNeeded, time }: Pass = outcome.kind === 'committed' ? outcome.step.pass : outcome.pass
    if (outcome.kind === 'committed') yield outcome.step
    if (batch.stop?.aborted) return
    rest = rest.slice(counts.records)
    suspect -= counts.records
    firstId += counts.executions
    idCount -= counts.executions
    isTicking &&= time?.holdup !== undefined
    if (time?.holdup?.kind === 'waiting' && waitForPeers) horizon = await waitForPeers(time.holdup.at)
    if (idsNeeded > 0 || (time?.fired.length && (rest.length > 0 || isTicking))) {
      idCount = Math.max(idsNeeded, 1) * rest.length
      firstId = await takeIds(idCount)
    }
  }
}

/** False for a record that has come back, or that a test runs at a time of its own. Those leave the lane's clock alone. */
function isFromInput(record: Arrival | undefined): boolean {
  const origin = record?.origin
  return origin?.staged ? origin.staged.time === undefined : origin === undefined
}

/** True if a thread needs the records' keys and headers. Spans need their traces, and so do the timers that they set. */
function needsDetails(spec: PolicySpec, input: number, records: Records<Arrival>): boolean {
  if (spec.readsRecords || spec.inputs[input]?.readsHeaders) return true
  if (!spec.sampling && !spec.model.timers) return false
  return records instanceof RecordBlock ? records.data.traced : records.some(({ headers }) => traceContextOf(headers))
}

function reportLostThread(cause: string, { meter, log }: RetryScope): void {
  meter.count('pdpa_threads_lost_total', 1)
  warnSparingly(log, 'a pool thread was lost', cause)
}

/** A record that its carrier could not read is a step of its own. */
function upToFault(records: Records<Arrival>): Records<Arrival> {
  const faulty = records instanceof RecordBlock ? -1 : records.findIndex(({ fault }) => fault !== undefined)
  return faulty < 0 ? records : records.slice(0, Math.max(faulty, 1))
}
