// Who is waiting for a piece of work: the lane's turn, the step that is to be acknowledged, and perhaps the sender of one record.
import type { Answer, InputRecord } from '../../carriers/carrier.ts'
import type { RetryScope } from '../../ops/retry.ts'
import type { Payload } from '../../text/payload.ts'

export interface TurnContext {
  readonly scope: RetryScope
  /** Ends the turn. */
  fail(error: unknown): void
  /** Says that less is under way, so that the lane may have room to read on. */
  onProgress(): void
}

/** Counts work that starts more work. Whoever makes one holds it, until all that it starts with has been added. */
export class Countdown {
  readonly #done: () => void
  #open = 1

  constructor(done: () => void) {
    this.#done = done
  }

  hold(): void {
    this.#open++
  }

  release(): void {
    if (--this.#open === 0) this.#done()
  }
}

/** A step of the lane that has not been acknowledged yet. */
export interface PendingStep {
  readonly work: Countdown
  /** As in `Effects`. */
  readonly tick?: number | undefined
  /** Only if its outputs are sent in a transaction. These reject if it, or an earlier one, has failed. */
  readonly transaction?: { readonly begun: Promise<void>; readonly committed: Promise<void> }
}

type Sender = Pick<InputRecord, 'answer' | 'wantsReceipt'>

/** All that one record leads to: its messages, the replies to them, and the messages that those lead to. */
export class Chain {
  readonly step: PendingStep
  readonly work: Countdown
  /** How many records have come back. */
  returns = 0
  /** The events that reached the peer output. */
  replies: Payload[] | undefined
  /** Why there is no reply, in case none comes. */
  failure: Extract<Answer, { error: string }> | undefined
  #sender: Sender | undefined

  constructor(step: PendingStep, sender?: Sender) {
    this.step = step
    this.#sender = sender
    step.work.hold()
    this.work = new Countdown(() => {
      this.answer()
      step.work.release()
    })
  }

  /** A sender that wants a receipt hears of no failure of ours, or it would send again what has had its effect. */
  answer(): void {
    const { answer, wantsReceipt } = this.#sender ?? {}
    this.#sender = undefined
    const [reply, ...more] = this.replies ?? []
    const failure = wantsReceipt && !this.failure?.malformed ? undefined : this.failure
    answer?.(reply === undefined && failure ? failure : more.length > 0 ? { reply, more } : { reply })
  }
}
