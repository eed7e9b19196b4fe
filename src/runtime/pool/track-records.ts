// Inside a thread, a time limit starts and joins a thread of its own for each batch, which can cost more than a small
// batch does. So for a policy that has lately been quick the main thread keeps the time instead. Its only remedy is to
// replace the pool thread, which takes a few tenths of a second, so a policy that needs it is not soon trusted again.
import { type Pass, type PolicySpec, quickPassMs } from '../thread/job.ts'

const PASSES_TO_EARN_TRUST = 32
const PASSES_TO_REGAIN_TRUST = 100_000

/** The quick passes that a policy owes for a thread that it cost. All threads share this, or each would pay in turn. */
const probation = new WeakMap<PolicySpec, number>()

/** Each thread has its own, since a policy is slow on one where it has not run yet. */
export class TrackRecords {
  /** How many quick passes each policy still owes. */
  readonly #owed = new WeakMap<PolicySpec, number>()

  isTrusted(spec: PolicySpec): boolean {
    return this.#owed.get(spec) === 0 && !probation.get(spec)
  }

  note(spec: PolicySpec, { seconds }: Pass): void {
    const quick = seconds * 1000 < quickPassMs(spec)
    const [owed, left] = [this.#owed.get(spec) ?? PASSES_TO_EARN_TRUST, probation.get(spec)]
    this.#owed.set(spec, quick ? Math.max(owed - 1, 0) : PASSES_TO_EARN_TRUST)
    if (quick && left) probation.set(spec, left - 1)
  }

  distrust(spec: PolicySpec): void {
    probation.set(spec, PASSES_TO_REGAIN_TRUST)
  }
}
