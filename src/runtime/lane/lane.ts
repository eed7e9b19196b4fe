// The life of a batch, on every kind of lane: it is read, executed and committed, its effects are performed, and it is
// acknowledged. Partitions, files and listeners differ only in how they come to own a lane, and where they start.
import { setMaxListeners } from 'node:events'
import type { Batch, OutputCarrier, Transactions } from '../../carriers/carrier.ts'
import type { CommitStore, LaneStore, OutboxEntry } from '../../context/store.ts'
import { MAX_UNDELIVERED_EVENTS } from '../../ops/limits.ts'
import { type Meter, secondsSince } from '../../ops/meter.ts'
import { Condition } from '../../ops/waiting.ts'
import { Fenced, moveOffset, type OwnedLane, type Step } from '../commit/commit-batch.ts'
import type { Route } from '../commit/effects.ts'
import { type Executor, type Runner, runBatch } from '../commit/run-batch.ts'
import { Delivery } from '../deliver/delivery.ts'
import { type Due, Outbox, readOutbox } from '../deliver/outbox.ts'
import type { Outputs } from '../deliver/outputs.ts'
import type { PendingStep } from '../deliver/waiters.ts'
import { endingOn, type RetryScope } from '../retry.ts'
import { type AckListener, atLeastOnce, exactlyOnce, type Receipt, through } from './acknowledge.ts'
import type { CrashWatch } from './crash-watch.ts'

/** What a deployment gives each of its lanes. */
export interface LanePlan {
  readonly runner: Runner
  readonly store: CommitStore & LaneStore
  /** The lanes whose leases this deployment has just now. It must not take one of them from itself when that has lapsed. */
  readonly leased: Set<string>
  readonly route: Route
  readonly outputs: Outputs
  /** The outputs that can be in one transaction with the lane's offset. */
  readonly transactional: readonly OutputCarrier[]
  /** Whether the model has albums, and whether any of them outlives the process. */
  readonly context: 'none' | 'ephemeral' | 'lasting'
  /** How many batches may be executed at once, if they commit nothing. */
  readonly window: number
  /** Its signal ends everything. */
  readonly scope: RetryScope
  /** Ends the intake. What has been taken is still finished. */
  readonly stop: AbortSignal
}

/** One owner's time with a lane. */
export interface Turn {
  batches(ended: AbortSignal): AsyncIterable<Batch>
  /** Aborts when the lane is no longer ours. */
  readonly revoked: AbortSignal
  /** As in `Lane`. */
  readonly answers?: boolean | undefined
  /** Set if the lane has an outbox in the store. */
  readonly owned?: OwnedLane | undefined
  readonly left?: Leftovers | undefined
  readonly transactions?: Transactions | undefined
  readonly watch?: CrashWatch | undefined
  /** Only a listener has this, since it must look after its records itself. */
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
  /** If it is known, the offset up to which all was delivered. */
  readonly delivered?: number | undefined
  /** Stands for their records, if those are still to be acknowledged. */
  readonly batch?: Batch | undefined
}

/** Resolves when the batches have ended and all is acknowledged. Throws `Fenced` if the lane has been given to another. */
export async function runTurn(turn: Turn, plan: LanePlan): Promise<void> {
  const { owned, transactions, watch, intake, left } = turn
  const { runner, store, route } = plan
  const [failed, fenced, progress] = [new AbortController(), new AbortController(), new Condition()]
  const fail = (error: unknown): void => (error instanceof Fenced ? fenced : failed).abort(error)
  const onProgress = (): void => progress.notify()
  const scope = endingOn(plan.scope, failed.signal, fenced.signal, turn.revoked)
  // A listener that loses its lane must still learn whether its last commit was in time, or it could not run those records again.
  const commitScope = intake ? endingOn(plan.scope, failed.signal) : scope
  // Every call that is under way listens.
  setMaxListeners(0, scope.signal)

  const executor: Executor = { runner, store, route, owned, watch }
  const outbox = new Outbox(store, owned, plan.scope, fail)
  const outputs = transactions ? through(transactions, plan.transactional, plan.outputs) : plan.outputs
  const delivery = new Delivery({ executor, outputs, outbox, answers: turn.answers === true, scope, fail, onProgress })
  const listener: AckListener = { acknowledged: async (next = 0) => watch?.acknowledged(next, scope), onProgress, fail }
  const acks = transactions ? exactlyOnce(transactions, scope, listener) : atLeastOnce(listener)

  async function waitUntil(holds: () => boolean): Promise<void> {
    while (!holds() && !scope.signal.aborted) await progress.wait(scope.signal)
    scope.signal.throwIfAborted()
  }
  const room = (): Promise<void> => waitUntil(() => !outbox.full && acks.size < MAX_UNDELIVERED_EVENTS)

  /** Takes batches for as long as there is room for their effects. It waits for commits, and never for a delivery. */
  async function read(): Promise<void> {
    const underWay: Promise<void>[] = []
    try {
      await room()
      for await (const batch of turn.batches(scope.signal)) {
        const [takenAt, { records, identity }] = [performance.now(), batch]
        // 1. Execute and commit. Batches that commit nothing run side by side, and are put back in order.
        const steps = runBatch({ input: route.input, records, identity }, executor, commitScope)
        const window = owned || plan.context !== 'none' || watch?.active ? 1 : plan.window
        const turnOf = Promise.all([window > 1 ? collect(steps) : steps, underWay.at(-1)])
        underWay.push(turnOf.then(([inOrder]) => handOver(batch, inOrder, takenAt)).catch(fail))
        while (underWay.length >= window) await underWay.shift()
        await room()
      }
    } finally {
      await Promise.all(underWay)
    }
  }

  async function handOver(batch: Batch, steps: AsyncIterable<Step> | Step[], takenAt: number): Promise<void> {
    let rest = batch.records.length
    if (rest === 0) {
      // A stored offset that stayed before a gap would be found outside the log, once the broker has emptied that.
      if (owned) await moveOffset(store, owned, batch.next ?? 0, scope)
      track(receiptFor(batch, batch.next), () => {})
    }
    for await (const step of steps) {
      rest -= step.records.length
      intake?.committed(step.records.length)
      // What cannot be read again is now as safe as it will ever be.
      if (intake && rest === 0) await batch.ack()
      const next = rest === 0 ? batch.next : (step.records.at(-1)?.position ?? 0) + 1
      const isAcknowledged = !intake && (rest === 0 || batch.next !== undefined)
      const receipt = receiptFor(
        isAcknowledged ? batch : undefined,
        next,
        rest === 0 ? { takenAt, meter: scope.meter } : undefined,
      )
      // 2. Perform the effects, and 3. acknowledge when those and all earlier ones are done.
      track(receipt, (pending) => delivery.perform(step, pending))
      if (rest > 0) await room()
    }
  }

  function track(receipt: Receipt, start: (pending: PendingStep) => void): void {
    const pending = acks.add(receipt)
    start(pending)
    pending.work.release()
  }

  try {
    if (left?.outbox.length)
      track(receiptFor(left.batch, left.batch?.next), (pending) =>
        delivery.resume(readOutbox(left.outbox, left.delivered), pending),
      )
    // What was taken before a carrier failed is still finished.
    await read().finally(() => waitUntil(() => acks.size === 0))
    await outbox.flush(scope.signal)
  } finally {
    failed.abort()
    if (intake) intake.unperformed = outbox.due
    await outbox.close()
  }
}

/** It may be kept for long, so it holds on to no record. */
function receiptFor(batch: Batch | undefined, next?: number, timing?: { takenAt: number; meter: Meter }): Receipt {
  const ack = batch?.ack
  return {
    next,
    ack: async () => ack?.(next),
    performed: () => timing?.meter.observe('pdpa_latency_seconds', secondsSince(timing.takenAt)),
  }
}

async function collect(steps: AsyncIterable<Step>): Promise<Step[]> {
  const all: Step[] = []
  for await (const step of steps) all.push(step)
  return all
}
