// Sees a lane's committed steps through to the end, and then clears them from its outbox.
import type { OutboxEntry } from '../../context/store.ts'
import { Fenced, type Settled } from '../commit/commit-batch.ts'
import type { Delivery } from '../commit/effects.ts'
import { decodeOutbox } from '../commit/outbox-entry.ts'
import type { BatchScope } from '../commit/run-batch.ts'
import type { Finisher } from '../lane/finish.ts'
import { persistently } from '../retry.ts'
import type { Outlets } from './outlets.ts'
import { Trail } from './trail.ts'

interface Entry {
  readonly operation: string
  readonly delivery: Delivery
}

export class Courier {
  readonly #outlets: Outlets
  readonly #finisher: Finisher
  readonly #scope: BatchScope

  constructor(outlets: Outlets, finisher: Finisher, scope: BatchScope) {
    this.#outlets = outlets
    this.#finisher = finisher
    this.#scope = scope
  }

  /** Delivers a step and all that its replies lead to, and acknowledges it. */
  async deliver(step: Settled): Promise<void> {
    const trail = new Trail(step.operation, this.#finisher.outlets, this.#scope)
    const next = step.delivery.next ?? 0
    await this.#finisher.finish(next, () => trail.follow(step), this.#scope)
    await this.#drop(trail.operations)
    if (this.#scope.watch?.careful) await this.#scope.watch.acknowledged(next, this.#scope)
  }

  /** For a stretch of the log that has no records. */
  acknowledge(next: number): Promise<void> {
    return this.#finisher.finish(next, () => Promise.resolve(), this.#scope)
  }

  /**
   * Delivers what an earlier owner left. A batch's replies go with it, although later batches may lie between them.
   * If it is known up to which offset all was `delivered`, the rest is finished as a new batch would be.
   */
  async redeliver(outbox: readonly OutboxEntry[], delivered: number | undefined): Promise<void> {
    const entries = outbox.map(({ operation, text }) => ({ operation, delivery: decodeOutbox(text) }))
    const familyOf = ({ operation, delivery }: Entry): string => delivery.family ?? operation
    for (const family of new Set(entries.map(familyOf))) {
      const members = entries.filter((entry) => familyOf(entry) === family)
      const deliveries = members.map(({ delivery }) => delivery)
      const next = deliveries[0]?.next
      const unknown = delivered === undefined || next === undefined
      const trail = new Trail(family, unknown ? this.#outlets : this.#finisher.outlets, this.#scope)
      if (unknown) await trail.resume(deliveries)
      else if (next > delivered) await this.#finisher.finish(next, () => trail.resume(deliveries), this.#scope)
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
