import type { Answer, InputRecord } from '../../carriers/carrier.ts'
import type { Payload } from '../../text/payload.ts'

interface Caller {
  open: number
  reply?: Payload
  failure?: Answer
}

/** Counts work that starts more work. Each waiting sender is answered as soon as all that it caused is done. */
export class Tally {
  readonly #callers = new Map<InputRecord, Caller>()
  #open = 0
  #finish = (): void => {}
  #fail = (_error: unknown): void => {}
  readonly #finished = new Promise<void>((resolve, reject) => {
    this.#finish = resolve
    this.#fail = reject
  })

  /** Resolves when no work is left, and rejects with the first failure. */
  finished(): Promise<void> {
    return this.#finished
  }

  /** Whatever `work` leads to must be added before it resolves. */
  add(callers: readonly InputRecord[], work: Promise<unknown>): void {
    this.#open++
    this.hold(callers)
    work.then(() => {
      this.release(callers)
      if (--this.#open === 0) this.#finish()
    }, this.#fail)
  }

  hold(callers: readonly InputRecord[]): void {
    for (const record of callers) this.#caller(record).open++
  }

  release(callers: readonly InputRecord[]): void {
    for (const record of callers) {
      const caller = this.#caller(record)
      const { reply, failure } = caller
      if (--caller.open === 0) record.answer?.(reply === undefined && failure ? failure : { reply })
    }
  }

  /** The first reply counts. */
  reply(record: InputRecord | undefined, reply: Payload): void {
    if (record) this.#caller(record).reply ??= reply
  }

  /** Says why there is no reply, in case none comes. */
  explain(record: InputRecord | undefined, error: string, malformed = false): void {
    if (record) this.#caller(record).failure = { error, malformed }
  }

  #caller(record: InputRecord): Caller {
    const caller = this.#callers.get(record) ?? { open: 0 }
    this.#callers.set(record, caller)
    return caller
  }
}
