// Runs the same events through two versions of a policy, and finds the decisions that differ.
import type { InputRecord } from '../carriers/carrier.ts'
import { countEvents, type LocalPolicy, type Occasion, openContext } from '../runtime/in-memory.ts'
import { type Change, changesBetween, type Effects } from './changes.ts'
import { formatPath } from './decision-record.ts'
import { decide, type Outcome } from './outcomes.ts'

/** One decision of each side, or a record that neither could read, which says nothing about the change. */
export type Compared = { readonly record: InputRecord } & (
  | { readonly paths: readonly string[]; readonly changes: readonly Change[] }
  | { readonly unreadable: string }
)

/** Each side keeps its own context. Both have the same clock, and the same id and random numbers for each event. */
export async function openComparison(
  before: LocalPolicy,
  after: LocalPolicy,
  occasion: Occasion,
): Promise<(records: readonly InputRecord[]) => AsyncGenerator<Compared[]>> {
  const twin = { ...occasion }
  const [old, current] = [await openContext(before.model, occasion), await openContext(after.model, twin)]
  const takesSameIds = ({ payload }: InputRecord): boolean =>
    before.feedback.size + after.feedback.size === 0 && countEvents(before, payload) === countEvents(after, payload)

  function compare(record: InputRecord, left: Outcome, right: Outcome): Compared[] {
    if (left.error && right.error && !left.decisions[0] && !right.decisions[0])
      return [{ record, unreadable: right.error }]
    const [lefts, rights] = [effectsIn(left), effectsIn(right)]
    return Array.from({ length: Math.max(lefts.length, rights.length) }, (_, nth) => ({
      record,
      paths: [left, right].map(({ decisions }) => formatPath(decisions[nth]?.path ?? [])),
      changes: changesBetween(lefts[nth] ?? { outputs: [] }, rights[nth] ?? { outputs: [] }, before.model, after.model),
    }))
  }

  return async function* (records) {
    let batch: InputRecord[] = []
    for (const record of records) {
      batch.push(record)
      // A batch ends where the sides' ids may part, so that they can be brought into step again.
      if (takesSameIds(record) && record !== records.at(-1)) continue
      const [lefts, rights] = [await decide(before, old, batch), await decide(after, current, batch)]
      occasion.nextId = twin.nextId = Math.max(occasion.nextId, twin.nextId)
      yield batch.flatMap((one, index) => compare(one, lefts[index] as Outcome, rights[index] as Outcome))
      batch = []
    }
  }
}

const effectsIn = ({ decisions, error }: Outcome): Effects[] =>
  error ? [...decisions, { outputs: [], failure: error }] : decisions
