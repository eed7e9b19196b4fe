// Runs the same events through two versions of a policy, and finds the decisions that differ.
import type { InputRecord } from '../carriers/carrier.ts'
import { type Occasion, openContext } from '../runtime/in-memory/context.ts'
import { countEvents, type LocalPolicy } from '../runtime/in-memory/policy.ts'
import { type Change, changesBetween, type Effects } from './changes.ts'
import { type DecisionRecord, formatPath, isoTime } from './decision-record.ts'
import { advance, decide, type Outcome } from './outcomes.ts'

/** A decision of either side, or both. */
export interface Pair {
  /** Names the timer and its key, if one started the decision. */
  readonly timer: string | undefined
  readonly paths: readonly string[]
  readonly changes: readonly Change[]
}

/** A record that neither side could read says nothing about the change. */
export type Compared = { readonly record: InputRecord } & (Pair | { readonly unreadable: string })

export interface Comparison {
  run(records: readonly InputRecord[]): AsyncGenerator<Compared[]>
  /** Moves both clocks on. */
  advance(byMs: number): Promise<Pair[]>
}

/** Each side keeps its own context. Both have the same clock, and the same id and random numbers for each event. */
export async function openComparison(before: LocalPolicy, after: LocalPolicy, occasion: Occasion): Promise<Comparison> {
  const twin = { ...occasion }
  const [old, current] = [await openContext(before.model, occasion), await openContext(after.model, twin)]
  const runsOnlyEvents = [before, after].every(({ feedback, timerCodecs }) => feedback.size + timerCodecs.size === 0)
  const takesSameIds = ({ payload }: InputRecord): boolean =>
    runsOnlyEvents && countEvents(before, payload) === countEvents(after, payload)

  function pairs(left: Outcome, right: Outcome): Pair[] {
    const [lefts, rights] = [byCause(left), byCause(right)]
    return [...new Set([...lefts.keys(), ...rights.keys()])].flatMap((timer) => {
      const [olds = [], news = []] = [lefts.get(timer), rights.get(timer)]
      return Array.from({ length: Math.max(olds.length, news.length) }, (_, nth): Pair => {
        const [was, now] = [olds[nth], news[nth]]
        const changes = changesBetween(was ?? { outputs: [] }, now ?? { outputs: [] }, before.model, after.model)
        const [left, right] = [firedAt(was), firedAt(now)]
        if (left !== right)
          changes.unshift({ topic: `firing of ${was?.timer ?? now?.timer}`, where: 'fires', left, right })
        return { timer, paths: [was, now].map((one) => formatPath(one?.path ?? [])), changes }
      })
    })
  }

  function compare(record: InputRecord, left: Outcome, right: Outcome): Compared[] {
    if (left.error && right.error && !left.decisions[0] && !right.decisions[0])
      return [{ record, unreadable: right.error }]
    return pairs(left, right).map((pair) => ({ record, ...pair }))
  }

  return {
    advance: async (byMs) => pairs(await advance(before, old, byMs), await advance(after, current, byMs)),
    async *run(records) {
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
    },
  }
}

type Execution = Effects & Partial<DecisionRecord>

const firedAt = (one: Execution | undefined): string | undefined =>
  one?.timer === undefined ? undefined : isoTime(one.eventTime ?? 0)

/** A timer may fire on only one side, so each is compared with its own like. The record's own decisions have no name. */
function byCause({ decisions, error }: Outcome): Map<string | undefined, Execution[]> {
  const groups = new Map<string | undefined, Execution[]>()
  const all: Execution[] = error ? [...decisions, { outputs: [], failure: error }] : decisions
  for (const one of all) {
    const timer = one.timer === undefined ? undefined : `timer ${one.timer} ${JSON.stringify(one.source?.key)}`
    const group = groups.get(timer) ?? []
    groups.set(timer, group)
    group.push(one)
  }
  return groups
}
