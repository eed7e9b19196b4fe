import { type Altered, Comparison } from '../authoring/diff.ts'
import { show } from '../authoring/differences.ts'
import { Harness, seedWords } from '../authoring/harness.ts'
import { showProgress } from '../ops/progress.ts'
import { isAvroContainer } from '../text/binary-kinds.ts'
import { fileEncoding } from '../text/decode.ts'
import { readEventFiles } from './event-files.ts'
import type { RootOptions } from './policy-options.ts'
import { print, printTable } from './print.ts'
import { loadSubject, type ReadingOptions, readingOf } from './subject.ts'

interface DiffOptions extends RootOptions, ReadingOptions {
  readonly clock?: number
  readonly seed: number
  readonly limit: number
  readonly exitCode?: boolean
}

const MAX_EVENT_SHOWN = 200

function describe({ record, paths: [before, after], changes }: Altered, file: string): string[] {
  return [
    `${file}:${record.position}: ${(isAvroContainer(record.payload) ? 'an Avro record' : String(record.payload))
      .replace(/\s*\n\s*/g, ' ')
      .slice(0, MAX_EVENT_SHOWN)}`,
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
  async function open(file: string): Promise<Harness> {
    const subject = await loadSubject(file, { ...options, logLevel: 'silent' })
    return Harness.open(subject, readingOf(options, subject.model))
  }
  const occasion = { now: options.clock ?? Date.now(), seed: seedWords(options.seed), firstId: 1 }
  const comparison = new Comparison(await open(before), await open(after), occasion)
  let firstUnreadable: string | undefined

  showProgress()
  for await (const { name, records } of readEventFiles(eventFiles, fileEncoding())) {
    const room = Math.max(options.limit - comparison.altered, 0)
    await print(
      comparison
        .run(records)
        .slice(0, room)
        .flatMap((altered) => describe(altered, name)),
    )
    const { first } = comparison.unreadable
    firstUnreadable ??= first && `${name}:${first.record.position}: ${first.cause}`
  }

  const { altered, decisions, topics, unreadable } = comparison
  const cut = altered > options.limit ? `; the first ${options.limit} are shown` : ''
  await print([...(altered > 0 ? [''] : []), `${altered} of ${decisions} decisions differ${cut}`])
  await printTable([...topics].sort(([, a], [, b]) => b - a).map(([topic, count]) => [`  ${count}`, topic]))
  if (firstUnreadable)
    process.stderr.write(
      `error: neither model can read ${unreadable.count} of the events; the first is ${firstUnreadable}\n`,
    )
  if (firstUnreadable || (options.exitCode && altered > 0)) process.exitCode = 1
}
