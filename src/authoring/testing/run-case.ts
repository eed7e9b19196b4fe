import type { LinkedAlbum } from '../../context/linked-album.ts'
import type { Step } from '../../engine/plan.ts'
import type { Position } from '../../errors/diagnostics.ts'
import type { JsonObject } from '../../text/json.ts'
import { itemAsJson } from '../../values/item-json.ts'
import { type DecisionRecord, formatPath, stepName } from '../decision-record.ts'
import { type Difference, differences, show } from '../differences.ts'
import { EMPTY_RECORD, effectsOf, type SentEvent } from '../effects.ts'
import type { Harness, Outcome } from '../harness.ts'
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
  /** The causes of the failures that the case expected and got. */
  readonly failures: readonly string[]
}

export function runCase(
  { name, at, context, seed, nonce, executionId, steps }: TestCase,
  harness: Harness,
): CaseResult {
  const start = performance.now()
  const taken: Step[] = []
  const failures: string[] = []
  let [mismatches, notes]: [Mismatch[], string[]] = [[], []]
  harness.fill(context)
  for (const [index, step] of steps.entries()) {
    const { now, event, payload, record, properties } = step
    const inherits = { executionId: (executionId ?? nonce) + index, properties }
    const [outcome] = harness.run([payload], {
      now,
      seed,
      firstId: nonce + index,
      event,
      details: { ...record, inherits },
    }) as [Outcome]
    const path = outcome.decisions.flatMap(({ path }) => path)
    taken.push(...path)
    mismatches = checkStep(step, outcome, path, harness)
    if (mismatches.length === 0) {
      failures.push(...outcome.decisions.flatMap(({ failure }) => failure ?? []))
      continue
    }
    const logs = harness.logs.map(({ level, message }) => `${level}: ${message}`)
    notes = [`step ${index + 1}${path.length > 0 ? ` took ${formatPath(path)}` : ''}`, ...logs]
    break
  }
  return { name, at, seconds: (performance.now() - start) / 1000, mismatches, notes, taken, failures }
}

function checkStep(
  step: TestStep,
  { decisions, unreadable }: Outcome,
  path: readonly Step[],
  harness: Harness,
): Mismatch[] {
  const failure = unreadable ?? decisions.find(({ failure }) => failure !== undefined)?.failure
  const { fails, out } = step
  if (failure !== undefined && !fails) return [{ at: step.at, message: `it failed: ${failure}` }]
  if (fails && !failure?.includes(fails.value)) {
    const instead = failure === undefined ? 'it passed' : `the cause is: ${failure}`
    return [{ at: fails.at, message: `expected a failure with ${show(fails.value)}, but ${instead}` }]
  }
  const sent = decisions.flatMap((decision) => effectsOf(decision, harness).outputs)
  return [
    ...(out ? checkOutputs(out, sent) : []),
    ...(step.outRecord ? checkOutRecord(step.outRecord, decisions) : []),
    ...(step.path ? checkPath(step.path, path) : []),
    ...[...step.context].flatMap(([name, { value, at }]) => {
      const album = harness.album(name) as LinkedAlbum
      const items = [...harness.items(album)].filter(([, text]) => text !== UNKNOWN_ITEM)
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
  return pairs.flatMap(([{ fields, at }, actual]) =>
    checkListed(actual?.name ?? '', { value: fields, at }, actual?.fields ?? {}),
  )
}

function checkOutRecord(expected: Expected<JsonObject>, decisions: readonly DecisionRecord[]): Mismatch[] {
  const senders = decisions.filter(({ outputs }) => outputs.length > 0)
  if (senders.length === 0) return [{ at: expected.at, message: 'expected a record, but no event was sent' }]
  return senders.flatMap(({ outRecord = EMPTY_RECORD }) => checkListed('outRecord', expected, outRecord))
}

/** Members that the case does not list may be anything. */
function checkListed(where: string, { value, at }: Expected<JsonObject>, actual: JsonObject): Mismatch[] {
  const listed = Object.entries(actual).filter(([name]) => Object.hasOwn(value, name))
  return differences(where, value, Object.fromEntries(listed)).map((difference) => mismatch(at, difference))
}

function checkPath({ value: expected, at }: Expected<readonly string[]>, path: readonly Step[]): Mismatch[] {
  const fits = (step: Step, index: number): boolean =>
    expected[index] === step.state || expected[index] === stepName(step)
  if (expected.length === path.length && path.every(fits)) return []
  return [{ at, message: `expected the path ${expected.join(' → ')}, got ${formatPath(path)}` }]
}
