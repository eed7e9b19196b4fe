// Sees a lane's committed steps through to the end, and then clears them from its outbox.
import type { Delivery } from './delivery.ts'
import type { Outlets } from './outlets.ts'
import { persistently } from './retry.ts'
import type { BatchScope } from './run-batch.ts'
import { Fenced, type Settled } from './settle.ts'
import { Trail } from './trail.ts'

export class Courier {
  readonly #outlets: Outlets
  readonly #scope: BatchScope

  constructor(outlets: Outlets, scope: BatchScope) {
    this.#outlets = outlets
    this.#scope = scope
  }

  /** Delivers a step and all that its replies lead to, and only then calls `acknowledge`. */
  async deliver(step: Settled, acknowledge: () => Promise<void>): Promise<void> {
    const trail = new Trail(this.#outlets, this.#scope)
    await trail.follow(step)
    await acknowledge()
    await this.#drop(trail.operations)
  }

  /** Delivers what an earlier owner left, but for the requests whose replies it had committed. */
  async redeliver(entries: readonly { readonly operation: string; readonly delivery: Delivery }[]): Promise<void> {
    const answered = new Set(entries.flatMap(({ delivery }) => delivery.answered))
    for (const { operation, delivery } of entries) {
      const trail = new Trail(this.#outlets, this.#scope)
      await trail.resume(delivery, answered)
      await this.#drop([operation, ...trail.operations])
    }
  }

  /** A request's entry and its reply's go together: the first alone would have the request made again. */
  async #drop(operations: readonly string[]): Promise<void> {
    const { ownership, store } = this.#scope
    if (!ownership || operations.length === 0) return
    const drop = (): Promise<boolean> => store.dropOutbox(ownership.name, ownership.epoch, operations)
    if (!(await persistently('store', drop, this.#scope))) throw new Fenced()
  }
}
