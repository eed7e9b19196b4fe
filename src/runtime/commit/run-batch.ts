// Takes a batch through the commit in as few steps as it allows, and finds the record to blame when it does not.

import { getRandomValues } from 'node:crypto'
import { hasCode } from '../../errors/errors.ts'
import { warnSparingly } from '../../ops/repeated-warnings.ts'
import type { LookUp } from '../deploy/lookups.ts'
import { CONVICTION, type CrashWatch } from '../lane/crash-watch.ts'
import type { Unfinished } from '../lane/unfinished.ts'
import type { Solitude } from '../pool/exclusive-run.ts'
import { persistently } from '../retry.ts'
import {
  EMPTY_PASS,
  type Mode,
  NO_EVENTS,
  type Origin,
  type Pass,
  type PolicyThread,
  ThreadLost,
} from '../thread/job.ts'
import { detailsOf, type LaneScope, type Outcome, type Settled, settle, settleWithoutContext } from './commit-batch.ts'
import type { Arrival, Route } from './effects.ts'
import type { TakeIds } from './execution-ids.ts'

/** Each pass can find items that lead to further items. Past these many, a batch is halved, and a single record fails. */
const MAX_BATCH_PASSES = 16
export const MAX_RECORD_PASSES = 200

export interface BatchScope extends LaneScope {
  readonly input: number
  readonly takeIds: TakeIds
  readonly lookUp: LookUp
  readonly chooseThread: () => PolicyThread
  /** The same for every lane of the process. */
  readonly solitude: Solitude
  /** Only for a lane whose records come again after a crash. */
  readonly watch?: CrashWatch | undefined
  /** Only for a lane whose records never come again. */
  readonly unfinished?: Unfinished | undefined
  /** An upgrade replaces these two, and so takes effect between one batch and the next. */
  readonly latest?: () => Pick<BatchScope, 'spec' | 'lookUp'>
}

/** Yields the batch's records in order, a run of them at a time, as each run is committed. */
export async function* runBatch(records: readonly Arrival[], lane: BatchScope): AsyncGenerator<Settled> {
  const scope = { ...lane, ...lane.latest?.() }
  const takeIds = (count: number): Promise<number> => persistently('store', () => scope.takeIds(count), scope)
  // These stay the same in every pass, so that running an event again gives the same result.
  const surroundings = { now: Date.now(), seed: [...getRandomValues(new Int32Array(4))] }
  let idCount = records.length
  let firstId = await takeIds(idCount)
  const facts = await scope.lookUp(scope.input, records, scope)
  const constants = { ...surroundings, input: scope.input, facts }
  let rest = records
  let size = records.length
  let mode: Mode = 'batch'
  /** True from the death of a thread until the record that caused it is found. */
  let searching = false

  while (rest.length > 0) {
    const watch = scope.watch?.careful ? scope.watch : undefined
    const wanted: readonly Arrival[] = upToFault(rest.slice(0, mode === 'batch' ? size : 1))
    const offered = watch?.narrow(wanted) ?? wanted
    const payloads = offered.map(({ payload }) => payload)
    const details = scope.spec.readsRecords || offered[0]?.origin ? detailsOf(offered) : new Map()
    const origin = scope.spec.decisions && originOf(offered, scope.route)
    const job = { ...constants, payloads, details, origin, mode, firstId, idCount, updates: [] }
    const maxPasses = offered.length > 1 ? MAX_BATCH_PASSES : MAX_RECORD_PASSES
    let outcome: Outcome
    try {
      if (offered[0]?.fault !== undefined) {
        outcome = await giveUp(offered, offered[0].fault, scope, 'decode')
      } else if (watch?.isConvicted(offered)) {
        outcome = await giveUp(offered, CONVICTION, scope)
      } else {
        outcome = await settle(offered, job, threadFor(offered, watch, scope), maxPasses, scope)
        if (outcome.kind === 'settled') await watch?.acquit(offered, scope)
      }
    } catch (error) {
      if (hasCode(error, 'load-failed')) {
        // The model has loaded before, and no record is to blame, so the records wait until it loads again.
        await persistently('model', () => scope.chooseThread().run(scope.spec, NO_EVENTS), scope)
        continue
      }
      if (!(error instanceof ThreadLost)) throw error
      reportLostThread(error.message, scope)
      if (!searching) {
        searching = true
        mode = 'cautious'
        continue
      }
      searching = false
      outcome = await giveUp(offered, `the event stopped its thread: ${error.message}`, scope)
    }

    if (outcome.kind === 'restless' && mode === 'cautious') {
      // Fetching one item in each pass is too slow for this record, which says nothing against it.
      mode = 'alone'
      continue
    }
    if (outcome.kind === 'restless') {
      size = Math.ceil(offered.length / 2)
      if (offered.length > 1) continue
      outcome = await giveUp(offered, `the event still asked for new items after ${MAX_RECORD_PASSES} passes`, scope)
    }
    const { counts, timedOut, threadKilled, idsNeeded }: Pass =
      outcome.kind === 'settled' ? outcome.settled.pass : outcome.pass
    if (threadKilled) reportLostThread('a batch reached the time limit', scope)
    if (outcome.kind === 'settled') {
      scope.unfinished?.committed(outcome.settled.records, outcome.settled.delivery)
      yield outcome.settled
    }

    rest = rest.slice(counts.records)
    firstId += counts.executions
    idCount -= counts.executions
    if (idsNeeded > 0) {
      idCount = idsNeeded * rest.length
      firstId = await takeIds(idCount)
    }
    // The batch's time ran out on this record, but it may have had only the last moment of it.
    mode = searching ? 'cautious' : timedOut ? 'alone' : 'batch'
  }
}

/** A record that its carrier could not read is a step of its own. */
function upToFault(records: readonly Arrival[]): readonly Arrival[] {
  const faulty = records.findIndex(({ fault }) => fault !== undefined)
  return faulty < 0 ? records : records.slice(0, Math.max(faulty, 1))
}

function reportLostThread(cause: string, { meter, log }: BatchScope): void {
  meter.count('pdpa_threads_lost_total', 1)
  warnSparingly(log, 'a pool thread was lost', cause)
}

/** Every pass of the process goes through here, so that one that is being watched can be alone. */
function threadFor(records: readonly Arrival[], watch: CrashWatch | undefined, scope: BatchScope): PolicyThread {
  const thread = scope.chooseThread()
  return {
    load: thread.load,
    learn: (updates) => thread.learn(updates),
    run(spec, job) {
      const pass = (): Promise<Pass> => thread.run(spec, job)
      return watch ? watch.observe(records, pass, scope) : scope.solitude.amongOthers(pass)
    },
  }
}

function originOf(records: readonly Arrival[], { input, lane }: Route): Origin {
  const keys = records.some(({ key }) => key !== undefined) ? records.map(({ key }) => key) : []
  return { input, lane, positions: records.map(({ position }) => position), keys }
}

async function giveUp(
  records: readonly Arrival[],
  cause: string,
  scope: LaneScope,
  stage: 'decode' | 'execute' = 'execute',
): Promise<Extract<Outcome, { kind: 'settled' }>> {
  const pass: Pass = {
    ...EMPTY_PASS,
    counts: { ...EMPTY_PASS.counts, records: 1 },
    rejections: [{ source: 0, stage, cause }],
    failures: stage === 'execute' ? [{ source: 0, cause }] : [],
  }
  return { kind: 'settled', settled: await settleWithoutContext(pass, records, scope) }
}
