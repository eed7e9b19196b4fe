// The life of a batch, on every kind of lane: it is read, executed and committed, its effects are performed, and it is
// acknowledged. Partitions, files and listeners differ only in how they come to own a lane, and where they start.
import type { Batch, OutputCarrier, Transactions } from '../../carriers/carrier.ts'
import type { CommitStore, LaneStore, OutboxEntry } from '../../context/store.ts'
import { MAX_UNDELIVERED_EVENTS } from '../../ops/limits.ts'
import { endingOn, type RetryScope } from '../../ops/retry.ts'
import { anyOf, Condition } from '../../ops/waiting.ts'
import { moveOffset, type OwnedLane, type Step } from '../commit/commit-batch.ts'
import type { Route } from '../commit/effects.ts'
import { type Executor, type Runner, runBatch } from '../commit/run-batch.ts'
import { Delivery } from '../deliver/delivery.ts'
import { type Delivered, type Due, Outbox, readOutbox } from '../deliver/outbox.ts'
import { type Outputs, through } from '../deliver/outputs.ts'
import type { LaneClock, Timekeeping } from '../time/lane-clock.ts'
import { type Tick, withTicks } from '../time/ticks.ts'
import { atLeastOnce, exactlyOnce, type Receipt } from './acknowledge.ts'
import type { CrashWatch } from './crash-watch.ts'

/** What a deployment gives each of its lanes. */
export interface LanePlan {
  readonly runner: Runner
  readonly store: CommitStore & LaneStore
  /** The lanes that this deployment has leased. If it is late to renew a lease, it must not adopt the lane from itself. */
  readonly leased: Set<string>
  /** Set if the lane cannot itself tell that the store has lost its context. Resolves once another has ruled that out. */
  readonly checkStore?: (() => Promise<void>) | undefined
  readonly route: Route
  readonly outputs: Outputs
  /** The outputs that can be in one transaction with the lane's offset. */
  readonly transactional: readonly OutputCarrier[]
  /** Whether the model has albums, and whether any of them outlives the process. */
  readonly context: 'none' | 'ephemeral' | 'lasting'
  /** Only if the model has timers or windows. */
  readonly time?: Timekeeping | undefined
  /** False if its records may be from any time, as a job's are. */
  readonly live?: boolean | undefined
  /** How many batches may be executed at once, if they commit nothing. */
  readonly window: number
  /** Its signal ends everything. */
  readonly scope: RetryScope
  /** Ends the reading. What has been taken is still finished, unless the scope has ended, which aborts this too. */
  readonly stop: AbortSignal
}

/** One owner's time with a lane. */
export interface Turn {
  /** Without this, the turn only empties the outbox. */
  batches?(ended: AbortSignal): AsyncIterable<Batch>
  /** Aborts when the lane is no longer ours. */
  readonly revoked: AbortSignal
  /** As in `Lane`. */
  readonly answers?: boolean | undefined
  /** Set if the lane has an outbox in the store. */
  readonly owned?: OwnedLane | undefined
  readonly left?: Leftovers | undefined
  readonly transactions?: Transactions | undefined
  readonly watch?: CrashWatch | undefined
  /** Only if the model has timers or windows. */
  readonly clock?: LaneClock | undefined
  /** As in `TickRules`. */
  readonly caughtUp?: (() => Promise<boolean>) | undefined
  /** True if the lane can be read again from the middle of a batch, so that a stop need not wait for the rest of one. */
  readonly stopsMidBatch?: boolean | undefined
  /** True if a batch is acknowledged when it is committed, and not when its effects are performed. */
  readonly acksAtCommit?: boolean | undefined
  /** Only a listener has this. Its carrier gives each record once, so the intake keeps them until they are committed. */
  readonly intake?: {
    /** The next so many records have been committed. */
    committed(count: number): void
    /** Is set to the effects that are left when a turn ends. */
    unperformed: readonly Due[]
  }
}

/** What an earlier owner committed and did not perform. */
export interface Leftovers {
  readonly outbox: readonly OutboxEntry[]
  readonly delivered?: Delivered | undefined
  /** Stands for their records, if those are still to be acknowledged. */
  readonly batch?: Batch | undefined
}

/**
 * Resolves when the batches have ended and all is acknowledged. Throws `Fenced` if the lane has been given to another, and
 * the stop's reason if that has left records unrun.
 */
export async function runTurn(turn: Turn, plan: LanePlan): Promise<void> {
  const { owned, transactions, watch, intake, left, clock, acksAtCommit } = turn
  const { runner, store, route } = plan
  const [ended, progress] = [new AbortController(), new Condition()]
  const fail = (error: unknown): void => ended.abort(error)
  const scope = endingOn(plan.scope, ended.signal, turn.revoked)
  // What such a lane has not committed in this turn is run in the next. So it must hear how its last commit went.
  const commitScope = acksAtCommit && owned ? plan.scope : scope

  function onProgress(): void {
    progress.notify()
    if (acks.size === 0) clock?.changed.notify()
  }
  const context = { scope, fail, onProgress }
  const executor: Executor = { runner, store, route, owned, watch, clock, live: plan.live }
  const outbox = new Outbox(store, owned, plan.scope, fail)
  const outputs = transactions ? through(transactions, plan.transactional, plan.outputs) : plan.outputs
  const delivery = new Delivery({ executor, outputs, outbox, answers: turn.answers === true, ...context })
  const acks = transactions ? exactlyOnce(transactions, context, watch) : atLeastOnce(context, watch)
  const hasRoom = (): boolean => !outbox.full && acks.size < MAX_UNDELIVERED_EVENTS
  /** How far the steps have come, which a step without records acknowledges again. */
  let reached: Pick<Receipt, 'next' | 'ack'> = { next: left?.batch?.next, ack: left?.batch?.ack }
  let isCutShort = false
  if (clock) clock.awaited = () => outbox.awaited
  const stopWatchingClock = clock && scope.meter.watchClock(clock.setup.name, () => clock.stored?.time)

  try {
    await plan.checkStore?.()
    if (left) resume(left)
    // What was taken before a carrier failed is still finished.
    await readAndCommit().finally(() => waitUntil(() => acks.size === 0))
    await outbox.flush(scope.signal)
    if (isCutShort) throw plan.stop.reason
  } finally {
    ended.abort()
    stopWatchingClock?.()
    if (intake) intake.unperformed = outbox.due
    await outbox.close()
  }

  function resume({ outbox: stored, delivered, batch }: Leftovers): void {
    const entries = readOutbox(stored, delivered)
    const ticks = [...entries.values()].flatMap(({ tick }) => tick ?? [])
    // A lane with a log numbers its ticks on from the last, and those that are left are delivered as one more.
    if (owned && batch) owned.ticks = 1 + Math.max(transactions?.tick ?? 0, ...ticks)
    const tick = ticks.length > 0 ? owned?.ticks : undefined
    if (entries.size > 0) delivery.resume(entries, acks.add({ ...reached, tick }))
  }

  async function readAndCommit(): Promise<void> {
    const underWay: Promise<void>[] = []
    let last = Promise.resolve()
    try {
      // 1. Read, for as long as the outbox has room. The next batch waits for this one's commit, and not for its delivery.
      await waitUntil(hasRoom)
      for await (const batch of batchesAndTicks()) {
        const [takenAt, { records, identity, idle }] = [performance.now(), batch]
        if (clock && batch.delayed) clock.resumed = true
        // 2. Execute, and 3. commit. Batches that commit nothing run side by side.
        const stop = turn.stopsMidBatch || idle ? plan.stop : undefined
        const steps = runBatch({ input: route.input, records, identity, idle, stop }, executor, commitScope)
        const window = owned || plan.context !== 'none' || watch?.active ? 1 : plan.window
        // They go on in their order. None follows one that has failed or been cut short, whose records it would acknowledge.
        const inOrder = Promise.all([window > 1 ? runAhead(steps, last) : steps, last])
        last = inOrder.then(([committed]) =>
          isCutShort ? undefined : performAndAcknowledge(batch, committed, takenAt),
        )
        underWay.push(last.catch(fail))
        while (underWay.length >= window) await underWay.shift()
        if (isCutShort) return
        await waitUntil(hasRoom)
      }
    } finally {
      await Promise.all(underWay)
    }
  }

  function batchesAndTicks(): AsyncIterable<Tick> | [] {
    const batches = turn.batches?.(scope.signal)
    if (!clock || clock.setup.stands) return batches ?? []
    return withTicks(batches, clock, {
      caughtUp: turn.caughtUp,
      ended: () => plan.time?.fileEnded(clock.setup.name),
      isBusy: () => acks.size > 0,
      outlastsInput: plan.time?.outlastsInput === true,
      stop: anyOf(scope.signal, plan.stop),
    })
  }

  async function performAndAcknowledge(
    batch: Tick,
    steps: AsyncIterable<Step> | Step[],
    takenAt: number,
  ): Promise<void> {
    let rest = batch.records.length
    if (rest === 0 && !batch.idle) {
      // The log has gone on without a record. A stored offset that stayed behind would one day lie outside the log.
      if (owned) await moveOffset(store, owned, batch.next ?? 0, scope)
      reached = { next: batch.next, ack: batch.ack }
      acks.add(reached).work.release()
    }
    for await (const step of steps) {
      if (step.records.length === 0) {
        // Only timers have run: in a tick, or before a record that they have held up.
        if (step.pass.time?.fired.length) delivery.perform(step, acks.add({ ...reached, tick: step.tick }))
        await waitUntil(hasRoom)
        continue
      }
      rest -= step.records.length
      intake?.committed(step.records.length)
      if (acksAtCommit && rest === 0) await batch.ack()
      // Only a log can be acknowledged up to the middle of a batch.
      const ack = !acksAtCommit && (rest === 0 || batch.next !== undefined) ? batch.ack : undefined
      const next = rest === 0 ? batch.next : (step.records.at(-1)?.position ?? 0) + 1
      if (ack) reached = { next, ack }
      // 4. Perform the effects, and 5. acknowledge when those and all earlier ones are done.
      delivery.perform(step, acks.add({ next, ack, takenAt: rest === 0 ? takenAt : undefined }))
      if (rest > 0) await waitUntil(hasRoom)
    }
    isCutShort = rest > 0
  }

  async function waitUntil(holds: () => boolean): Promise<void> {
    while (!holds() && !scope.signal.aborted) await progress.wait(scope.signal)
    scope.signal.throwIfAborted()
  }
}

/** Runs a batch's steps while those before it are still under way, and leaves the rest until they are asked for. */
async function runAhead(steps: AsyncGenerator<Step>, before: Promise<void>): Promise<AsyncIterable<Step> | Step[]> {
  let isNext = false
  const advance = (): void => {
    isNext = true
  }
  before.then(advance, advance)
  const ready: Step[] = []
  while (!isNext) {
    const { done, value } = await steps.next()
    if (done) return ready
    ready.push(value)
  }
  return (async function* () {
    yield* ready
    yield* steps
  })()
}
