// Runs the same events through two versions of a policy, and finds the decisions that differ.
import type { InputRecord } from '../carriers/carrier.ts'
import { formatPath } from './decision-record.ts'
import { type Change, changesBetween, type Effects, effectsOf } from './effects.ts'
import type { Harness, Occasion, Outcome } from './harness.ts'

export interface Altered {
  readonly record: InputRecord
  readonly paths: readonly [before: string, after: string]
  readonly changes: readonly Change[]
}

/** Each side keeps its own context. Both have the same clock, and the same id and random numbers for each event. */
export class Comparison {
  decisions = 0
  altered = 0
  /** The records that neither side could read, which say nothing about the change. */
  readonly unreadable: { count: number; first?: { record: InputRecord; cause: string } } = { count: 0 }
  /** How many decisions differ in each topic. */
  readonly topics = new Map<string, number>()
  readonly #before: Harness
  readonly #after: Harness
  #occasion: Occasion

  constructor(before: Harness, after: Harness, occasion: Occasion) {
    this.#before = before
    this.#after = after
    this.#occasion = occasion
  }

  run(records: readonly InputRecord[]): Altered[] {
    const altered: Altered[] = []
    let [start, ids] = [0, 0]
    for (const [index, { payload }] of records.entries()) {
      const counts = [this.#before, this.#after].map((harness) => harness.countEvents(payload ?? ''))
      ids += Math.max(...counts)
      // After a record that only one side can read, the ids would be out of step.
      if (counts[0] === counts[1] && index < records.length - 1) continue
      altered.push(...this.#compare(records.slice(start, index + 1)))
      this.#occasion = { ...this.#occasion, firstId: this.#occasion.firstId + ids }
      ;[start, ids] = [index + 1, 0]
    }
    return altered
  }

  #compare(records: readonly InputRecord[]): Altered[] {
    const payloads = records.map(({ payload }) => payload ?? '')
    const [lefts, rights] = [this.#before.run(payloads, this.#occasion), this.#after.run(payloads, this.#occasion)]
    return records.flatMap((record, index) => {
      const [left, right] = [lefts[index], rights[index]] as [Outcome, Outcome]
      if (left.unreadable !== undefined && right.unreadable !== undefined) {
        this.unreadable.count++
        this.unreadable.first ??= { record, cause: right.unreadable }
        return []
      }
      const count = Math.max(left.decisions.length, right.decisions.length)
      this.decisions += count
      return Array.from({ length: count }, (_, nth) => this.#compareOne(record, left, right, nth)).flat()
    })
  }

  #compareOne(record: InputRecord, left: Outcome, right: Outcome, nth: number): Altered[] {
    const changes = changesBetween(effectsIn(left, nth, this.#before), effectsIn(right, nth, this.#after))
    if (changes.length === 0) return []
    this.altered++
    for (const topic of new Set(changes.map(({ topic }) => topic)))
      this.topics.set(topic, (this.topics.get(topic) ?? 0) + 1)
    const pathOf = ({ decisions }: Outcome): string => formatPath(decisions[nth]?.path ?? [])
    return [{ record, changes, paths: [pathOf(left), pathOf(right)] }]
  }
}

function effectsIn({ decisions, unreadable }: Outcome, nth: number, harness: Harness): Effects {
  const decision = decisions[nth]
  return decision
    ? effectsOf(decision, harness)
    : { outputs: [], read: new Map(), written: new Map(), failure: unreadable }
}
