// The decision log that is open. It can be searched while it is still being read.
import { setImmediate as breathe } from 'node:timers/promises'
import type { CompiledModel } from '../../engine/plan.ts'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import type { LocalPolicy } from '../../runtime/in-memory/policy.ts'
import { type LogPage, type LogQuery, type LogStatus, PAGE_ROWS } from '../api.ts'
import type { Records } from '../commands.ts'
import { viewDecision } from '../decision-view.ts'
import { DecisionIndex } from './decision-index.ts'
import { LogReplay } from './log-replay.ts'

export class OpenLog {
  readonly index = new DecisionIndex()
  /** Resolves when reading has ended, however it did. */
  readonly read: Promise<void>
  readonly #name: string
  #isReading = true
  #error: string | undefined
  #replay: LogReplay | undefined

  constructor(name: string, source: Records) {
    this.#name = name
    this.read = this.#read(source)
  }

  close(): void {
    this.#isReading = false
    this.stopReplay()
  }

  /** `saved` is the policy as it is now, if that loads. */
  async status(saved: () => Promise<LocalPolicy | undefined>): Promise<LogStatus> {
    const replay = this.#replay?.status((await saved()) !== this.#replay.policy)
    const { count, failed, keyCount: keys, skipped } = this.index
    const [name, isReading, error] = [this.#name, this.#isReading, this.#error]
    return { name, count, failed: failed.size, keys, skipped, isReading, error, replay }
  }

  async page({ text, only }: LogQuery, offset: number, model: CompiledModel | undefined): Promise<LogPage> {
    const [{ index }, replay] = [this, this.#replay]
    const all = await index.find(text)
    const found =
      only === 'all'
        ? all
        : all.filter((at) => (only === 'failed' ? index.failed.has(at) : replay?.verdictOf(at) === only))
    const rows = found.slice(offset, offset + PAGE_ROWS).map((at) => {
      const decision = index.at(at)
      const place = decision.source ? `${decision.source.lane}:${decision.source.position}` : `id ${decision.id}`
      return { index: at, place, decision: viewDecision(decision, model), verdict: replay?.verdictOf(at) }
    })
    return { total: found.length, rows, keys: index.keysLike(text) }
  }

  async startReplay(text: string, policy: LocalPolicy): Promise<void> {
    const chosen = await this.index.find(text)
    this.stopReplay()
    this.#replay = new LogReplay(this.index, chosen, policy)
  }

  stopReplay(): void {
    this.#replay?.stop()
  }

  async #read(source: Records): Promise<void> {
    try {
      for await (const { records } of source) {
        if (!this.#isReading) return
        for (const { payload } of records) this.index.add(String(payload))
        await breathe()
      }
    } catch (error) {
      this.#error = messageOf(error) + (error instanceof PdpaError && error.hint ? `; ${error.hint}` : '')
    }
    this.#isReading = false
  }
}
