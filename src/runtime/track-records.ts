// Inside a thread, a time limit starts and joins a thread of its own for each batch, which can cost more than a small
// batch does. So for a policy that has lately been quick the main thread keeps the time instead. Its only remedy is to
// replace the pool thread, which takes a few tenths of a second, so a policy that needs it is not soon trusted again.
import type { Pass, PolicySpec } from './thread/job.ts'

/** A pass is quick if it takes less than this share of the time limit. */
const QUICK = 0.1
const PASSES_TO_EARN_TRUST = 32
const PASSES_TO_REGAIN_TRUST = 100_000

export class TrackRecords {
  /** How many quick passes each policy still owes. */
  readonly #owed = new WeakMap<PolicySpec, number>()

  isTrusted(spec: PolicySpec): boolean {
    return this.#owed.get(spec) === 0
  }

  note(spec: PolicySpec, { seconds }: Pass): void {
    const owed = this.#owed.get(spec) ?? PASSES_TO_EARN_TRUST
    const quick = seconds * 1000 < QUICK * spec.timeLimitMs
    this.#owed.set(spec, quick ? Math.max(owed - 1, 0) : Math.max(owed, PASSES_TO_EARN_TRUST))
  }

  distrust(spec: PolicySpec): void {
    this.#owed.set(spec, PASSES_TO_REGAIN_TRUST)
  }
}
