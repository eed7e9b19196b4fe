// Acknowledges a lane's steps in their order, although their effects are performed in any.
import type { Batch, Transactions } from '../../carriers/carrier.ts'
import { secondsSince } from '../../ops/meter.ts'
import { persistently, type RetryScope } from '../../ops/retry.ts'
import { Countdown, type PendingStep, type TurnContext } from '../deliver/waiters.ts'
import type { CrashWatch } from './crash-watch.ts'

/** What is kept of a step until it is acknowledged. That may take long, so it holds on to no record. */
export interface Receipt {
  /** The offset that follows the step, if its lane has a log. */
  readonly next: number | undefined
  readonly ack: Batch['ack'] | undefined
  /** As in `Effects`. */
  readonly tick?: number | undefined
  /** When its batch was read, if it is the batch's last step. */
  readonly takenAt?: number | undefined
}

interface Acknowledger {
  /** The caller holds the result, and releases it once it has added the step's effects. */
  add(receipt: Receipt): PendingStep
  /** How many steps it keeps. */
  readonly size: number
}

function observeLatency({ takenAt }: Receipt, { meter }: RetryScope): void {
  if (takenAt !== undefined) meter.observe('pdpa_latency_seconds', secondsSince(takenAt))
}

/** A step is acknowledged after its effects, and after all earlier steps. */
export function atLeastOnce({ scope, onProgress, fail }: TurnContext, watch?: CrashWatch): Acknowledger {
  const queue: (Receipt & { done: boolean })[] = []
  let current: Receipt | undefined
  async function drain(): Promise<void> {
    while (!current && queue[0]?.done) {
      current = queue.shift() as Receipt
      await current.ack?.(current.next)
      await watch?.acknowledged(current.next ?? 0, scope)
      current = undefined
      onProgress()
    }
  }
  return {
    add(receipt) {
      const step = { done: false, ...receipt }
      queue.push(step)
      const work = new Countdown(() => {
        step.done = true
        observeLatency(step, scope)
        // An acknowledgement covers all before it. So however long one step waits, few are kept behind it.
        const at = queue.lastIndexOf(step)
        if (queue[at + 1]?.done) queue.splice(at, 1)
        if (queue[at - 1]?.done) queue.splice(at - 1, 1)
        drain().catch(fail)
      })
      return { work, tick: receipt.tick }
    },
    get size() {
      return queue.length + (current ? 1 : 0)
    },
  }
}

/** Each step has a transaction, which holds its outputs and its offset. Its other effects are performed before that commits. */
export function exactlyOnce(transactions: Transactions, context: TurnContext, watch?: CrashWatch): Acknowledger {
  const { scope, onProgress, fail } = context
  let [last, size] = [Promise.resolve(), 0]
  return {
    add(receipt) {
      const { next = 0, tick } = receipt
      let work!: Countdown
      const done = new Promise<void>((resolve) => (work = new Countdown(resolve)))
      const begun = last.then(() => transactions.begin(next, tick))
      const committed = begun
        .then(() => done)
        .then(() => persistently('transaction', () => transactions.commit(), scope))
      size++
      last = committed.then(async () => {
        observeLatency(receipt, scope)
        await watch?.acknowledged(next, scope)
        size--
        onProgress()
      })
      last.catch(fail)
      return { work, tick, transaction: { begun, committed } }
    },
    get size() {
      return size
    },
  }
}
