// One lane from start to end: execute and commit each batch, while the one before is delivered and acknowledged.
import { createHash } from 'node:crypto'
import { setMaxListeners } from 'node:events'
import type { InputRecord, Lane, LaneLog } from '../../carriers/carrier.ts'
import { isStdoutClosed } from '../../errors/errors.ts'
import { secondsSince } from '../../ops/meter.ts'
import { Condition, onAbort } from '../../ops/waiting.ts'
import type { Ownership, Settled } from '../commit/commit-batch.ts'
import type { Route } from '../commit/effects.ts'
import { type BatchScope, runBatch } from '../commit/run-batch.ts'
import { Courier } from '../deliver/courier.ts'
import { keepLastLetters, type Outlets } from '../deliver/outlets.ts'
import { CrashWatch } from './crash-watch.ts'
import type { Finish, Finisher } from './finish.ts'
import { passOver, startFromGroup, storedLaneName, takeOver } from './partition-start.ts'
import { Unfinished } from './unfinished.ts'

export interface LanePlan extends Omit<BatchScope, 'signal' | 'route' | 'ownership' | 'watch'> {
  readonly route: Omit<Route, 'lane' | 'idPrefix'>
  readonly outlets: Outlets
  readonly finish: Finish
  /** True if the model has albums, so that each batch must see the one before. */
  readonly stateful: boolean
  /** True if any of them outlives the process. */
  readonly lasting: boolean
  /** True if the run ends with its files. */
  readonly isJob: boolean
  /** How many batches may be under way at once. */
  readonly window: number
  /** False if a batch need not wait for the ones before it to be delivered. */
  readonly ordered: boolean
  /** For a lane without a log whose position is kept in the store. */
  readonly takeOver?: (finisher: Finisher, scope: BatchScope) => Promise<Ownership>
  /** Ends the intake. What has been taken is still finished. */
  readonly stop: AbortSignal
  /** Ends everything. */
  readonly abort: AbortSignal
}

/** Resolves when the lane has ended or is revoked. Throws `Fenced` if the store has given it to another. */
export async function runLane(lane: Lane, plan: LanePlan): Promise<void> {
  const [intake, work] = [new AbortController(), new AbortController()]
  // Every call that is under way listens.
  setMaxListeners(0, intake.signal, work.signal)
  const cleanUps = [
    onAbort(work.signal, () => intake.abort()),
    onAbort(plan.stop, () => intake.abort()),
    onAbort(plan.abort, () => work.abort()),
    onAbort(lane.revoked, () => work.abort()),
  ]
  const { log } = lane
  if (log) cleanUps.push(plan.meter.watchLag(lane.name, () => log.lag()))
  const finisher = plan.finish(lane, plan.outlets)
  let watch: CrashWatch | undefined
  const scope = scopeOf(lane, plan, intake.signal)
  async function start(): Promise<BatchScope> {
    if (!log) return { ...scope, ownership: await plan.takeOver?.(finisher, scope) }
    const storedName = storedLaneName(plan.route.policy, log)
    // A rehearsal starts afresh after a crash, so it meets no record twice.
    if (!plan.spec.rehearsal) watch = await CrashWatch.open(storedName, plan.window, scope)
    return begin(storedName, log, plan, finisher, { ...scope, watch })
  }
  try {
    // Starting can wait for a store or a broker for ever, and a stop need not wait for that.
    const started = await start().catch((error) => (plan.stop.aborted ? undefined : Promise.reject(error)))
    if (started)
      await pipeline(lane, plan, finisher, { ...started, signal: work.signal }, intake.signal, (error) =>
        work.abort(error),
      )
  } catch (error) {
    if (!lane.revoked.aborted && !plan.abort.aborted) throw error
  } finally {
    // A lane that failed may still have calls under way.
    work.abort()
    for (const cleanUp of cleanUps) cleanUp()
    const isWanted = !(plan.isJob && isStdoutClosed(work.signal.reason))
    await Promise.all([finisher.close?.(), watch?.close(), isWanted && keepUnfinished(lane, plan.outlets, scope)])
  }
}

/** The scope's signal has aborted, so the lane gives only what it has already received. */
async function keepUnfinished(lane: Lane, outlets: Outlets, scope: BatchScope): Promise<void> {
  const { unfinished, signal } = scope
  if (!unfinished) return
  for await (const records of lane.batches(signal)) unfinished.taken(records)
  await keepLastLetters(unfinished.letters(), outlets, scope)
}

function scopeOf({ name, volatile }: Lane, plan: LanePlan, signal: AbortSignal): BatchScope {
  const route = { ...plan.route, lane: name, idPrefix: undefined }
  const unfinished = volatile ? new Unfinished(route) : undefined
  return { ...plan, log: plan.log.child({ lane: name }), route, signal, ownership: undefined, unfinished }
}

async function begin(
  storedName: string,
  log: LaneLog,
  plan: LanePlan,
  finisher: Finisher,
  scope: BatchScope,
): Promise<BatchScope> {
  // The store keeps no offsets and no outputs of a rehearsal.
  if (plan.stateful && !plan.spec.rehearsal) {
    const courierFor = (ownership: Ownership): Courier => new Courier(plan.outlets, finisher, { ...scope, ownership })
    return {
      ...scope,
      ownership: await takeOver(storedName, log, finisher, courierFor, { ...scope, lasting: plan.lasting }),
    }
  }
  await startFromGroup(log, finisher, scope)
  const idPrefix = createHash('sha256')
    .update(storedName + (log.generation ?? ''))
    .digest('hex')
    .slice(0, 24)
  return { ...scope, route: { ...scope.route, idPrefix } }
}

async function pipeline(
  lane: Lane,
  plan: LanePlan,
  finisher: Finisher,
  scope: BatchScope,
  intake: AbortSignal,
  fail: (error: unknown) => void,
): Promise<void> {
  const courier = new Courier(plan.outlets, finisher, scope)
  const underWay = new Set<Promise<void>>()
  const room = new Condition()
  let latest: Promise<void> | undefined

  /** Queues a last step behind all earlier ones, and waits if too many are under way. */
  async function enqueue<T>(ready: Promise<T>, finish: (result: T) => Promise<void>): Promise<void> {
    const finished = Promise.all([ready, plan.ordered && latest]).then(([result]) => finish(result))
    latest = finished
    underWay.add(finished)
    finished.catch(fail).finally(() => underWay.delete(finished) && room.notify())
    while (underWay.size >= plan.window && !scope.signal.aborted) await room.wait(scope.signal)
    scope.signal.throwIfAborted()
  }

  try {
    for await (const records of lane.batches(intake)) {
      const takenAt = performance.now()
      scope.unfinished?.taken(records)
      const deliver = async (steps: readonly Settled[]): Promise<void> => {
        for (const step of steps) await courier.deliver(step)
        scope.meter.observe('pdpa_latency_seconds', secondsSince(takenAt))
      }
      if (records.length === 0 && lane.log)
        await enqueue(Promise.resolve(await passOver(lane.log, scope)), (next) => courier.acknowledge(next))
      // A careful lane has each step acknowledged as it comes, so that the next death does not undo it.
      else if (!plan.stateful && !scope.watch?.careful) await enqueue(allSteps(records, scope), deliver)
      else for await (const step of runBatch(records, scope)) await enqueue(Promise.resolve([step]), deliver)
    }
    await Promise.all(underWay)
  } catch (error) {
    fail(error)
    await Promise.allSettled(underWay)
  }
  scope.signal.throwIfAborted()
}

async function allSteps(records: readonly InputRecord[], scope: BatchScope): Promise<Settled[]> {
  const steps: Settled[] = []
  for await (const step of runBatch(records, scope)) steps.push(step)
  return steps
}
