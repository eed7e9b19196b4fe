// Acknowledges a lane's steps in their order, although their effects are performed in any.
import pLimit from 'p-limit'
import type { CallCarrier, InputCarrier, OutputCarrier, Transactions } from '../../carriers/carrier.ts'
import type { Log } from '../../ops/log.ts'
import { Destination } from '../deliver/destination.ts'
import { destinationsOf, type Outputs } from '../deliver/outputs.ts'
import { Countdown, type PendingStep } from '../deliver/waiters.ts'
import { persistently, type RetryScope } from '../retry.ts'

export interface Receipt {
  /** The offset that follows the step, if its lane has a log. */
  readonly next: number | undefined
  ack(): Promise<void>
  /** Called when its effects are performed. */
  performed(): void
}

export interface Acknowledger {
  /** The caller holds the result, and releases it once it has added the step's effects. */
  add(receipt: Receipt): PendingStep
  /** How many steps it keeps. */
  readonly size: number
}

/** `acknowledged` is called after each acknowledgement, and the next one waits for it. */
export interface AckListener {
  acknowledged(next: number | undefined): Promise<void>
  /** Called whenever the acknowledger has become smaller. */
  onProgress(): void
  fail(error: unknown): void
}

/** A step is acknowledged after its effects, and after all earlier steps. */
export function atLeastOnce({ acknowledged, onProgress, fail }: AckListener): Acknowledger {
  const queue: (Receipt & { done: boolean })[] = []
  let current: Receipt | undefined
  async function drain(): Promise<void> {
    while (!current && queue[0]?.done) {
      current = queue.shift() as Receipt
      await current.ack()
      await acknowledged(current.next)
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
        step.performed()
        // An acknowledgement covers all before it. So however long one step waits, few are kept behind it.
        const at = queue.lastIndexOf(step)
        if (queue[at + 1]?.done) queue.splice(at, 1)
        if (queue[at - 1]?.done) queue.splice(at - 1, 1)
        drain().catch(fail)
      })
      return { work }
    },
    get size() {
      return queue.length + (current ? 1 : 0)
    },
  }
}

/** Each step has a transaction, which holds its outputs and its offset. Its other effects are performed before that commits. */
export function exactlyOnce(transactions: Transactions, scope: RetryScope, listener: AckListener): Acknowledger {
  const inTurn = pLimit(1)
  let size = 0
  return {
    add({ next = 0, performed }) {
      const [begun, done, committed] = [deferred(), deferred(), deferred()]
      size++
      inTurn(async () => {
        transactions.begin(next)
        begun.resolve()
        await done.promise
        await persistently('transaction', () => transactions.commit(), scope).catch((error) => {
          inTurn.clearQueue()
          throw error
        })
        committed.resolve()
        performed()
        await listener.acknowledged(next)
        size--
        listener.onProgress()
      }).catch(listener.fail)
      return { work: new Countdown(done.resolve), transaction: { begun: begun.promise, committed: committed.promise } }
    },
    get size() {
      return size
    },
  }
}

function deferred(): { readonly promise: Promise<void>; resolve(): void } {
  let resolve = (): void => {}
  const promise = new Promise<void>((fulfil) => {
    resolve = fulfil
  })
  return { promise, resolve }
}

/** The outputs that can be in one transaction with an input. Warns of the others. Call it once for each input. */
export function transactionalOutputs(name: string, input: InputCarrier, outputs: Outputs, log: Log): OutputCarrier[] {
  if (!input.whyApart) {
    log.warn(`input "${name}" is not Kafka, so what comes of it is not delivered exactly once`)
    return []
  }
  const joined = destinationsOf(outputs).filter(({ target, carrier }) => {
    const reason = input.whyApart?.(carrier)
    if (reason) log.warn(`${target} gets what comes of input "${name}" at least once: ${reason}`)
    return !reason
  })
  if (joined.length > 0) log.info({ input: name, outputs: joined.map(({ name }) => name) }, 'delivering exactly once')
  return joined.map(({ carrier }) => carrier as OutputCarrier)
}

/** The same outputs by the same rules, with those that are `joined` sending into the lane's transactions. */
export function through(
  transactions: Transactions,
  joined: readonly (OutputCarrier | CallCarrier)[],
  outputs: Outputs,
): Outputs {
  function enlist(plain: Destination | undefined): Destination | undefined {
    if (!plain || !joined.includes(plain.carrier)) return undefined
    return new Destination(plain.name, transactions.through(plain.carrier as OutputCarrier), plain.rules)
  }
  const letterOutput = enlist(outputs.letterOutput)
  return {
    ...outputs,
    ...(letterOutput && { letterOutput, lettersAreTransactional: true }),
    list: outputs.list.map((output) => {
      const destination = enlist(output.destination)
      return destination ? { ...output, destination, transactional: true } : output
    }),
  }
}
