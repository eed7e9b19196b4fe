import { type Message, messageId, type OutputCarrier, type Refusal } from '../carriers/carrier.ts'
import { messageOf } from '../errors/errors.ts'
import type { DeadLetterSink } from './dead-letters.ts'
import { type DeadLetter, type Delivery, deadLetter, type Route } from './delivery.ts'
import { persistently, type RetryScope } from './retry.ts'

/** Where a deployment's events and dead letters leave. */
export class Outlets {
  readonly #outputs: ReadonlyMap<string, OutputCarrier>
  readonly #deadLetters: DeadLetterSink
  /** The last error of each target whose last send failed. */
  readonly failing = new Map<string, string>()

  constructor(outputs: ReadonlyMap<string, OutputCarrier>, deadLetters: DeadLetterSink) {
    this.#outputs = outputs
    this.#deadLetters = deadLetters
  }

  /** Resolves once every message has arrived or become a dead letter, however long that takes. */
  async deliver({ messages, deadLetters }: Delivery, route: Route, scope: RetryScope): Promise<void> {
    const sends = [...messages]
      .filter(([, list]) => list.length > 0)
      .map(([output, list]) => this.#send(output, list, route, scope))
    const letters = [...deadLetters, ...(await Promise.all(sends)).flat()]
    if (letters.length === 0) return

    await this.#persistently('dead letters', () => this.#deadLetters.add(letters), scope)
    for (const { stage, position, cause } of letters) {
      scope.meter.count('pdpa_dead_letters_total', 1, stage)
      scope.log.warn({ position, stage, keptIn: this.#deadLetters.place }, `dead letter: ${cause}`)
    }
  }

  async #send(output: string, messages: readonly Message[], route: Route, scope: RetryScope): Promise<DeadLetter[]> {
    const carrier = this.#outputs.get(output)
    // An outbox can outlive the config that filled it.
    const refusals: Refusal[] = carrier
      ? await this.#persistently(`output "${output}"`, () => carrier.send(messages), scope)
      : messages.map((message) => ({ message, cause: `there is no longer an output "${output}"` }))
    scope.meter.count('pdpa_events_out_total', messages.length - refusals.length, output)
    return refusals.map(({ message, cause }) =>
      deadLetter(route, message, { id: messageId(message), stage: 'deliver', output, cause }),
    )
  }

  #persistently<T>(target: string, call: () => Promise<T>, scope: RetryScope): Promise<T> {
    const watched = async (): Promise<T> => {
      try {
        const result = await call()
        this.failing.delete(target)
        return result
      } catch (error) {
        this.failing.set(target, messageOf(error))
        throw error
      }
    }
    return persistently(target, watched, scope).finally(() => this.failing.delete(target))
  }
}
