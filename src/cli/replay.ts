import { runLetter } from '../authoring/replay/dead-letter.ts'
import { type Choice, isChosen, type LogEntry, readEntry, titleOf } from '../authoring/replay/log-entries.ts'
import { type Replay, replay } from '../authoring/replay/replay.ts'
import { reviewDecision, reviewLetter } from '../authoring/replay/review.ts'
import { decisionAsCase, letterAsCase } from '../authoring/replay/to-case.ts'
import { readingsOf } from '../config/short-handlers.ts'
import { PdpaError } from '../errors/errors.ts'
import { loadLocally } from '../runtime/in-memory/policy.ts'
import { readDecisionLog } from './decision-sources.ts'
import type { RootOptions } from './policy-options.ts'
import { print } from './print.ts'
import { loadSubject } from './subject.ts'

interface ReplayOptions extends RootOptions, Choice {
  readonly modelFile?: string
  readonly quiet?: boolean
  readonly toTest?: boolean
}

const MAX_WARNINGS = 10
const REPLAYED_TOGETHER = 64
const VERDICTS = ['identical', 'different', 'not exact'] as const

export async function replayLogs(file: string, logs: readonly string[], options: ReplayOptions): Promise<void> {
  const subject = await loadSubject(file, options)
  // Without the config's handlers nothing is fed back. Such events have decisions of their own in the log.
  const policy = await loadLocally(
    { ...subject, config: undefined },
    { headers: true, eventNames: [], decisions: true },
  )
  const { model } = policy
  const inputs = subject.config && readingsOf(subject.config)
  const verdicts = new Map(VERDICTS.map((verdict) => [verdict, 0]))
  let [entries, chosen, skipped] = [0, 0, 0]

  function skip(place: string, reason: string): string[] {
    if (skipped++ < MAX_WARNINGS) process.stderr.write(`${place}: warning: skipped, since ${reason}\n`)
    return []
  }

  async function asCase({ decision, letter }: LogEntry): Promise<string[]> {
    if (decision) return [decisionAsCase(decision, model)]
    const run = await runLetter(letter, policy, inputs?.get(letter.input))
    if (typeof run !== 'string') return [letterAsCase(letter, run)]
    process.exitCode = 1
    return skip(titleOf({ letter }), run)
  }

  function count(verdict: Replay['verdict']): void {
    verdicts.set(verdict, (verdicts.get(verdict) ?? 0) + 1)
    if (verdict !== 'identical') process.exitCode = 1
  }

  async function review({ decision, letter }: LogEntry): Promise<string[]> {
    if (letter) {
      count('not exact')
      return [...reviewLetter(letter, await runLetter(letter, policy, inputs?.get(letter.input)), model), '']
    }
    const result = await replay(decision, policy)
    count(result.verdict)
    return result.verdict === 'identical' && options.quiet ? [] : [...reviewDecision(decision, result, model), '']
  }

  async function handle(line: string, place: string): Promise<string[]> {
    const entry = readEntry(line)
    if (typeof entry === 'string') return skip(place, entry)
    entries++
    if (!isChosen(entry, options)) return []
    chosen++
    try {
      return await (options.toTest ? asCase(entry) : review(entry))
    } catch (error) {
      if (!(error instanceof PdpaError)) throw error
      process.exitCode = 1
      return skip(place, error.message)
    }
  }

  for await (const { name, records } of readDecisionLog(logs, subject, options)) {
    // Each entry has a context of its own, so they can run together, and then share a timer.
    for (let start = 0; start < records.length; start += REPLAYED_TOGETHER) {
      const some = records.slice(start, start + REPLAYED_TOGETHER)
      await print(
        (await Promise.all(some.map(({ payload, position }) => handle(String(payload), `${name}:${position}`)))).flat(),
      )
    }
  }
  if (chosen === 0)
    throw new PdpaError(
      'bad-input',
      entries === 0 ? 'the log holds no decision' : `none of the log's ${entries} entries is the one asked for`,
    )
  const counts = [...verdicts].filter(([, count]) => count > 0).map(([verdict, count]) => `${count} ${verdict}`)
  if (!options.toTest) await print([[...counts, ...(skipped > 0 ? [`${skipped} skipped`] : [])].join(', ')])
}
