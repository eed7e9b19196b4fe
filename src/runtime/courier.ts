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
    const trail = new Trail(step.operation, this.#outlets, this.#scope)
    await trail.follow(step)
    await acknowledge()
    await this.#drop(trail.operations)
  }

  /** Delivers what an earlier owner left. A batch's replies go with it, although later batches may lie between them. */
  async redeliver(entries: readonly { readonly operation: string; readonly delivery: Delivery }[]): Promise<void> {
    const familyOf = ({ operation, delivery }: (typeof entries)[number]): string => delivery.family ?? operation
    for (const family of new Set(entries.map(familyOf))) {
      const members = entries.filter((entry) => familyOf(entry) === family)
      const trail = new Trail(family, this.#outlets, this.#scope)
      await trail.resume(members.map(({ delivery }) => delivery))
      await this.#drop([...members.map(({ operation }) => operation), ...trail.operations])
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
