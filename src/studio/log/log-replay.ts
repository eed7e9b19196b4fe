// Replays a log in the background, and remembers only the verdicts. What differs in a decision is found again when it is asked for.
import { setImmediate as breathe } from 'node:timers/promises'
import type { DecisionRecord } from '../../authoring/decision-record.ts'
import { type Replay, replay } from '../../authoring/replay/replay.ts'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import type { LocalPolicy } from '../../runtime/in-memory/policy.ts'
import type { ReplayStatus, Verdict } from '../api.ts'
import type { DecisionIndex } from './decision-index.ts'

const VERDICTS = [undefined, 'identical', 'different', 'not exact'] as const
const REPLAYED_TOGETHER = 64
const MAX_TOPICS_SHOWN = 6

export async function replayOne(decision: DecisionRecord, policy: LocalPolicy): Promise<Replay> {
  try {
    return await replay(decision, policy)
  } catch (error) {
    if (!(error instanceof PdpaError)) throw error
    return { verdict: 'not exact', changes: [], caveats: [error.message] }
  }
}

export class LogReplay {
  readonly policy: LocalPolicy
  readonly #total: number
  readonly #verdicts: Uint8Array
  readonly #counts = { identical: 0, different: 0, 'not exact': 0 }
  readonly #topics = new Map<string, number>()
  #isRunning = true
  #error: string | undefined

  constructor(log: DecisionIndex, chosen: readonly number[], policy: LocalPolicy) {
    this.policy = policy
    this.#total = chosen.length
    this.#verdicts = new Uint8Array(log.count)
    this.#run(log, chosen)
      .catch((error) => (this.#error = messageOf(error)))
      .finally(() => this.stop())
  }

  stop(): void {
    this.#isRunning = false
  }

  verdictOf(index: number): Verdict | undefined {
    return VERDICTS[this.#verdicts[index] ?? 0]
  }

  status(isStale: boolean): ReplayStatus {
    const topics = [...this.#topics].sort((a, b) => b[1] - a[1]).slice(0, MAX_TOPICS_SHOWN)
    return { total: this.#total, counts: this.#counts, topics, isRunning: this.#isRunning, isStale, error: this.#error }
  }

  async #run(log: DecisionIndex, chosen: readonly number[]): Promise<void> {
    for (let start = 0; start < chosen.length && this.#isRunning; start += REPLAYED_TOGETHER) {
      // Each decision has a context of its own, so they can run together, and then share a timer.
      await Promise.all(
        chosen.slice(start, start + REPLAYED_TOGETHER).map(async (index) => {
          const { verdict, changes } = await replayOne(log.at(index), this.policy)
          this.#verdicts[index] = VERDICTS.indexOf(verdict)
          this.#counts[verdict]++
          for (const topic of new Set(changes.map(({ topic }) => topic)))
            this.#topics.set(topic, (this.#topics.get(topic) ?? 0) + 1)
        }),
      )
      await breathe()
    }
  }
}
