import type { LinkedAlbum } from '../../context/album.ts'
import type { Step } from '../../engine/run-policy.ts'
import type { Position } from '../../errors/diagnostics.ts'
import { itemAsJson } from '../../values/item-json.ts'
import type { Bench, Outcome } from '../bench.ts'
import { formatPath, stepName } from '../decision-record.ts'
import { type Difference, differences, show } from '../differences.ts'
import { effectsOf, type SentEvent } from '../effects.ts'
import { type Expected, type ExpectedEvent, type TestCase, type TestStep, UNKNOWN_ITEM } from './cases.ts'

export interface Mismatch {
  readonly at: Position
  readonly message: string
}

export interface CaseResult {
  readonly name: string
  readonly at: Position
  readonly seconds: number
  /** Of the first step that went wrong, since the later ones build on it. */
  readonly mismatches: readonly Mismatch[]
  /** What helps to understand them: the path, and what logic logged. */
  readonly notes: readonly string[]
  readonly taken: readonly Step[]
}

export function runCase({ name, at, context, seed, nonce, executionId, steps }: TestCase, bench: Bench): CaseResult {
  const start = performance.now()
  const taken: Step[] = []
  let [mismatches, notes]: [Mismatch[], string[]] = [[], []]
  bench.fill(context)
  for (const [index, step] of steps.entries()) {
    const { now, event, payload, record, properties } = step
    const inherits = { executionId: (executionId ?? nonce) + index, properties }
    const [outcome] = bench.run([payload], {
      now,
      seed,
      firstId: nonce + index,
      event,
      details: { ...record, inherits },
    }) as [Outcome]
    const path = outcome.decisions.flatMap(({ path }) => path)
    taken.push(...path)
    mismatches = checkStep(step, outcome, path, bench)
    if (mismatches.length === 0) continue
    const logs = bench.logs.map(({ level, message }) => `${level}: ${message}`)
    notes = [`step ${index + 1}${path.length > 0 ? ` took ${formatPath(path)}` : ''}`, ...logs]
    break
  }
  return { name, at, seconds: (performance.now() - start) / 1000, mismatches, notes, taken }
}

function checkStep(
  step: TestStep,
  { decisions, unreadable }: Outcome,
  path: readonly Step[],
  bench: Bench,
): Mismatch[] {
  const failure = unreadable ?? decisions.find(({ failure }) => failure !== undefined)?.failure
  const { fails, out } = step
  if (failure !== undefined && !fails) return [{ at: step.at, message: `it failed: ${failure}` }]
  if (fails && !failure?.includes(fails.value)) {
    const instead = failure === undefined ? 'it passed' : `the cause is: ${failure}`
    return [{ at: fails.at, message: `expected a failure with ${show(fails.value)}, but ${instead}` }]
  }
  const sent = decisions.flatMap((decision) => effectsOf(decision, bench).outputs)
  return [
    ...(out ? checkOutputs(out, sent) : []),
    ...(step.path ? checkPath(step.path, path) : []),
    ...[...step.context].flatMap(([name, { value, at }]) => {
      const album = bench.album(name) as LinkedAlbum
      const items = [...bench.items(album)].filter(([, text]) => text !== UNKNOWN_ITEM)
      const actual = Object.fromEntries(items.map(([key, text]) => [key, itemAsJson(text, album.type)]))
      return differences(name, value, actual).map((difference) => mismatch(at, difference))
    }),
  ]
}

function mismatch(at: Position, { where, left, right }: Difference): Mismatch {
  const looksAlike = typeof right === 'string' && typeof left !== 'string' && show(left) === right
  return {
    at,
    message: `${where}: expected ${show(left)}, got ${show(right)}${looksAlike ? '; put text in quotes' : ''}`,
  }
}

/** An output's events are sent together, so one that is named may stand anywhere in the list. */
function checkOutputs(
  { value: expected, at }: Expected<readonly ExpectedEvent[]>,
  sent: readonly SentEvent[],
): Mismatch[] {
  const left = [...sent]
  const take = (name: string | undefined): SentEvent | undefined => {
    const index = left.findIndex((event) =>
      name === undefined ? !expected.some((other) => other.name === event.name) : event.name === name,
    )
    return index < 0 ? undefined : left.splice(index, 1)[0]
  }
  const pairs = expected.map((wanted) => [wanted, take(wanted.name)] as const)
  if (left.length > 0 || pairs.some(([, actual]) => !actual)) {
    const wanted = expected.map(({ name }) => name ?? 'an event').join(' and ') || 'no event'
    const got = sent.map(({ name, fields }) => `${name} ${show(fields)}`).join(' and ') || 'no event'
    return [{ at, message: `expected ${wanted}, got ${got}` }]
  }
  return pairs.flatMap(([{ fields, at }, actual]) => {
    const named = Object.entries(actual?.fields ?? {}).filter(([name]) => Object.hasOwn(fields, name))
    return differences(actual?.name ?? '', fields, Object.fromEntries(named)).map((difference) =>
      mismatch(at, difference),
    )
  })
}

function checkPath({ value: expected, at }: Expected<readonly string[]>, path: readonly Step[]): Mismatch[] {
  const fits = (step: Step, index: number): boolean =>
    expected[index] === step.state || expected[index] === stepName(step)
  if (expected.length === path.length && path.every(fits)) return []
  return [{ at, message: `expected the path ${expected.join(' → ')}, got ${formatPath(path)}` }]
}
