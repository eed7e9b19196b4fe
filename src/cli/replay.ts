import { Harness } from '../authoring/harness.ts'
import { runLetter } from '../authoring/replay/dead-letter.ts'
import { type Choice, isChosen, type LogEntry, readEntry, titleOf } from '../authoring/replay/log-entries.ts'
import { reviewDecision, reviewLetter, VERDICTS } from '../authoring/replay/review.ts'
import { decisionAsCase, letterAsCase } from '../authoring/replay/to-case.ts'
import { PdpaError } from '../errors/errors.ts'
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

export async function replayLogs(file: string, logs: readonly string[], options: ReplayOptions): Promise<void> {
  const subject = await loadSubject(file, options)
  const harness = await Harness.open(subject)
  const eventNamesFor = (input: string): readonly string[] =>
    subject.config?.inputs.find(({ name }) => name === input)?.eventNames ?? []
  const verdicts = new Map(VERDICTS.map((verdict) => [verdict, 0]))
  let [entries, chosen, skipped] = [0, 0, 0]

  function skip(place: string, reason: string): string[] {
    if (skipped++ < MAX_WARNINGS) process.stderr.write(`${place}: warning: skipped, since ${reason}\n`)
    return []
  }

  function asCase({ decision, letter }: LogEntry): string[] {
    if (decision) return [decisionAsCase(decision, harness)]
    const run = runLetter(letter, harness, eventNamesFor(letter.input))
    if (typeof run !== 'string') return [letterAsCase(letter, run, harness)]
    process.exitCode = 1
    return skip(titleOf({ letter }), run)
  }

  function review({ decision, letter }: LogEntry): string[] {
    const { verdict, lines } = decision
      ? reviewDecision(decision, harness)
      : reviewLetter(letter, harness, eventNamesFor(letter.input))
    verdicts.set(verdict, (verdicts.get(verdict) ?? 0) + 1)
    if (verdict !== 'identical') process.exitCode = 1
    return verdict === 'identical' && options.quiet ? [] : [...lines(), '']
  }

  function handle(line: string, place: string): string[] {
    const entry = readEntry(line)
    if (typeof entry === 'string') return skip(place, entry)
    entries++
    if (!isChosen(entry, options)) return []
    chosen++
    try {
      return options.toTest ? asCase(entry) : review(entry)
    } catch (error) {
      if (!(error instanceof PdpaError)) throw error
      process.exitCode = 1
      return skip(place, error.message)
    }
  }

  for await (const { name, records } of readDecisionLog(logs, subject, options)) {
    await print(records.flatMap(({ payload, position }) => handle(String(payload), `${name}:${position}`)))
  }
  if (chosen === 0)
    throw new PdpaError(
      'bad-input',
      entries === 0 ? 'the log holds no decision' : `none of the log's ${entries} entries is the one asked for`,
    )
  const counts = [...verdicts].filter(([, count]) => count > 0).map(([verdict, count]) => `${count} ${verdict}`)
  if (!options.toTest) await print([[...counts, ...(skipped > 0 ? [`${skipped} skipped`] : [])].join(', ')])
}
