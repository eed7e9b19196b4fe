// Which dead letters a command is about, and where they are.

import { DEFAULT_DATA_DIR, type Settings } from '../config/settings.ts'
import { openStore } from '../context/stores/open.ts'
import { PdpaError } from '../errors/errors.ts'
import { compact, type KeptLetter, type LetterPage, readLetterFile } from '../ops/letter-file.ts'
import { protectDataFolder } from '../ops/private-files.ts'
import { letterFileIn } from '../runtime/dead-letters/keep.ts'
import { type DeadLetter, parseLetter } from '../runtime/dead-letters/letter.ts'
import { anyDurableStore } from '../runtime/deploy/worker.ts'
import { parseTime } from '../text/times.ts'

const EXACT = ['policy', 'input', 'output', 'stage'] as const
const FILTERS = [...EXACT, 'cause', 'since', 'before'] as const

export type Filters = Readonly<Partial<Record<(typeof FILTERS)[number], string>>>

export interface Choice {
  readonly ids: ReadonlySet<string>
  /** True if nothing narrows it. */
  readonly everything: boolean
  matches(letter: DeadLetter): boolean
}

export interface ChosenPage {
  readonly letters: ReadonlyMap<KeptLetter, DeadLetter>
  readonly damaged: readonly KeptLetter[]
  readonly remove: LetterPage['remove']
}

export function readChoice(ids: readonly string[], filters: Filters): Choice {
  const [since, before] = [timeIn(filters, 'since') ?? -Infinity, timeIn(filters, 'before') ?? Infinity]
  const wanted = new Set(ids)
  return {
    ids: wanted,
    everything: ids.length === 0 && FILTERS.every((name) => filters[name] === undefined),
    matches: (letter) =>
      (wanted.size === 0 || wanted.has(letter.id)) &&
      EXACT.every((name) => filters[name] === undefined || filters[name] === letter[name]) &&
      letter.cause.includes(filters.cause ?? '') &&
      Date.parse(letter.time) >= since &&
      Date.parse(letter.time) < before,
  }
}

function timeIn(filters: Filters, name: 'since' | 'before'): number | undefined {
  const text = filters[name]
  if (text === undefined) return undefined
  // A year by itself would be taken for milliseconds since 1970.
  const time = /^\d+$/.test(text) ? undefined : parseTime(text)
  if (time !== undefined) return time
  throw new PdpaError('bad-call', `--${name} cannot be "${text}"`, { hint: 'write 2026-03-01 or 2026-03-01T12:00Z' })
}

async function* keptLetters(settings: Settings, toRemove: boolean): AsyncGenerator<LetterPage> {
  if (settings.redisUrl === undefined) {
    const { dataDir = DEFAULT_DATA_DIR } = settings
    const path = letterFileIn(dataDir)
    protectDataFolder(dataDir)
    yield* readLetterFile(path, { toRemove })
    if (toRemove) await compact(path)
    return
  }
  const store = await openStore(anyDurableStore(settings), () => undefined)
  try {
    yield* store.deadLetters?.() ?? []
  } finally {
    await store.close()
  }
}

/** Throws at the end if an id was not found. */
export async function* chosenLetters(
  choice: Choice,
  settings: Settings,
  { toRemove }: { toRemove: boolean },
): AsyncGenerator<ChosenPage> {
  const missing = new Set(choice.ids)
  for await (const page of keptLetters(settings, toRemove)) {
    const [letters, damaged] = [new Map<KeptLetter, DeadLetter>(), [] as KeptLetter[]]
    for (const kept of page.letters) {
      const letter = parseLetter(kept.text)
      if (!letter) damaged.push(kept)
      else if (choice.matches(letter)) letters.set(kept, letter)
    }
    for (const { id } of letters.values()) missing.delete(id)
    for (const { place } of damaged) process.stderr.write(`${place}: warning: this is no whole letter\n`)
    yield { letters, damaged, remove: page.remove }
  }
  if (missing.size === 0) return
  throw new PdpaError('bad-input', `there is no such letter: ${[...missing].join(', ')}`, {
    hint: 'see the ids with "pdpa dead-letters list"',
  })
}
