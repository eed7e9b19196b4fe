// What a lane that cannot be read again has taken and not yet seen through. If the lane is cut short, that is kept as dead letters.
import { randomBytes } from 'node:crypto'
import { type Message, messageId } from '../../carriers/carrier.ts'
import { type Arrival, type DeadLetter, type Delivery, deadLetter, type Route } from '../commit/effects.ts'

const STOPPED = 'the policy was stopped'

export class Unfinished {
  readonly #origin = `${randomBytes(12).toString('hex')}-dead`
  readonly #route: Route
  readonly #open = new Map<Arrival | Message | DeadLetter, () => DeadLetter>()

  constructor(route: Route) {
    this.#route = route
  }

  /** A sender that waits for an answer hears of the failure, and so needs no letter. */
  taken(records: readonly Arrival[], input = this.#route.input): void {
    for (const record of records) if (!record.answer) this.#open.set(record, () => this.#letterFor(record, input))
  }

  /** From here on, what is left of these records is their outputs. */
  committed(records: readonly Arrival[], { messages, deadLetters, sources }: Delivery): void {
    this.finished(records)
    for (const letter of deadLetters) this.failed(letter)
    for (const [output, list] of messages) {
      const why = { stage: 'deliver', output, cause: `${STOPPED} before the event was known to have arrived` } as const
      for (const message of list) {
        const isAnswer = output === this.#route.peer && sources.get(message)?.answer
        if (!isAnswer)
          this.#open.set(message, () => deadLetter(this.#route, message, { ...why, id: messageId(message) }))
      }
    }
  }

  failed(letter: DeadLetter): void {
    this.#open.set(letter, () => letter)
  }

  finished(items: readonly (Arrival | Message | DeadLetter)[]): void {
    for (const item of items) this.#open.delete(item)
  }

  letters(): DeadLetter[] {
    return Array.from(this.#open.values(), (make) => make())
  }

  #letterFor(record: Arrival, input: string): DeadLetter {
    const id = record.origin?.request ?? messageId({ origin: this.#origin, position: record.position, nth: 0 })
    const { fault: cause = `${STOPPED} before the event was known to have run` } = record
    return deadLetter({ ...this.#route, input }, record, { id, stage: record.fault ? 'decode' : 'execute', cause })
  }
}
