import { openComparison, type Pair } from '../authoring/diff.ts'
import { show } from '../authoring/differences.ts'
import { seedWords } from '../authoring/outcomes.ts'
import type { InputRecord } from '../carriers/carrier.ts'
import { showProgress } from '../ops/progress.ts'
import { type LocalPolicy, loadLocally } from '../runtime/in-memory/policy.ts'
import { isAvroContainer } from '../text/binary-kinds.ts'
import { fileEncoding } from '../text/decode.ts'
import { readEventFiles } from './event-files.ts'
import type { RootOptions } from './policy-options.ts'
import { print, printTable } from './print.ts'
import { loadSubject, type ReadingOptions, readingAsInput } from './subject.ts'

interface DiffOptions extends RootOptions, ReadingOptions {
  readonly clock?: number
  readonly advance?: number
  readonly seed: number
  readonly limit: number
  readonly exitCode?: boolean
}

const MAX_EVENT_SHOWN = 200

const shown = ({ payload }: InputRecord): string =>
  (isAvroContainer(payload) ? 'an Avro record' : String(payload)).replace(/\s*\n\s*/g, ' ').slice(0, MAX_EVENT_SHOWN)

function describe(title: string, { paths: [before, after], changes }: Pair): string[] {
  return [
    title,
    ...(before === after ? [] : [`  path: was ${before}, now ${after}`]),
    ...changes.map(({ where, left, right }) => `  ${where}: was ${show(left)}, now ${show(right)}`),
  ]
}

export async function diff(
  before: string,
  after: string,
  eventFiles: readonly string[],
  options: DiffOptions,
): Promise<void> {
  async function open(file: string): Promise<LocalPolicy> {
    const subject = await loadSubject(file, { ...options, logLevel: 'silent' })
    return loadLocally(subject, { ...readingAsInput(options, subject), decisions: true })
  }
  const occasion = { now: options.clock ?? Date.now(), seed: seedWords(options.seed), nextId: 1 }
  const policies = [await open(before), await open(after)] as const
  if (policies.some(({ services }) => services.size > 0))
    process.stderr.write(
      'note: diff compares requests and makes no calls; "pdpa replay" compares what follows a logged reply\n',
    )
  const comparison = await openComparison(...policies, occasion)
  /** How many decisions differ in each topic. */
  const topics = new Map<string, number>()
  let [decisions, altered, unreadable] = [0, 0, 0]
  let firstUnreadable: string | undefined

  async function count(pair: Pair, title: () => string): Promise<void> {
    decisions++
    for (const topic of new Set(pair.changes.map(({ topic }) => topic))) topics.set(topic, (topics.get(topic) ?? 0) + 1)
    if (pair.changes.length > 0 && ++altered <= options.limit) await print(describe(title(), pair))
  }

  showProgress()
  for await (const { name, records } of readEventFiles(eventFiles, fileEncoding())) {
    for await (const batch of comparison.run(records)) {
      for (const one of batch) {
        if ('unreadable' in one) {
          unreadable++
          firstUnreadable ??= `${name}:${one.record.position}: ${one.unreadable}`
        } else await count(one, () => `${name}:${one.record.position}: ${one.timer ?? shown(one.record)}`)
      }
    }
  }
  if (options.advance !== undefined)
    for (const pair of await comparison.advance(options.advance))
      await count(pair, () => `at the end: ${pair.timer ?? 'what a timer led to'}`)

  const cut = altered > options.limit ? `; the first ${options.limit} are shown` : ''
  await print([...(altered > 0 ? [''] : []), `${altered} of ${decisions} decisions differ${cut}`])
  await printTable([...topics].sort(([, a], [, b]) => b - a).map(([topic, count]) => [`  ${count}`, topic]))
  if (firstUnreadable)
    process.stderr.write(`error: neither model can read ${unreadable} of the events; the first is ${firstUnreadable}\n`)
  if (firstUnreadable || (options.exitCode && altered > 0)) process.exitCode = 1
}
