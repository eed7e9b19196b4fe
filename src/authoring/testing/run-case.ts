import type { LinkedAlbum } from '../../context/linked-album.ts'
import type { ContextStore } from '../../context/store.ts'
import type { CompiledModel, Step } from '../../engine/plan.ts'
import type { Position } from '../../errors/diagnostics.ts'
import { fieldsOf, type LocalPolicy } from '../../runtime/in-memory/policy.ts'
import type { Json, JsonObject } from '../../text/json.ts'
import { itemAsJson } from '../../values/item-json.ts'
import { recordsSent } from '../changes.ts'
import { albumNamed, type DecisionRecord, formatPath, stepName, withoutCall } from '../decision-record.ts'
import { differences, show } from '../differences.ts'
import type { Outcome } from '../outcomes.ts'
import { answerCalls } from './calls.ts'
import { type Expected, type ExpectedEvent, type TestCase, type TestStep, UNKNOWN_ITEM } from './cases.ts'
import { checkListed, type Mismatch, mismatch } from './mismatches.ts'
import { startCase } from './play.ts'
import { checkTime } from './run-time.ts'

export interface CaseResult {
  readonly name: string
  readonly at: Position
  readonly seconds: number
  /** Only those of the first step that went wrong, since the later ones build on it. */
  readonly mismatches: readonly Mismatch[]
  /** What helps to understand them: the path, and what logic logged. */
  readonly notes: readonly string[]
  /** The decisions that count towards coverage. */
  readonly taken: readonly Pick<DecisionRecord, 'path' | 'failure'>[]
}

const pathOf = (decisions: readonly DecisionRecord[]): Step[] => decisions.flatMap(({ path }) => path)

type Sent = DecisionRecord['outputs']

export async function runCase(testCase: TestCase, policy: LocalPolicy): Promise<CaseResult> {
  const [{ name, at, steps }, start] = [testCase, performance.now()]
  const { context, play } = await startCase(testCase, policy)
  const result = { name, at, mismatches: [] as Mismatch[], notes: [] as string[], taken: [] as DecisionRecord[] }
  for (const [index, step] of steps.entries()) {
    const { onCall, mismatches } = answerCalls(step)
    const outcome = await play(step, onCall)
    const ofCalls = mismatches()
    // A call that is not as expected would explain all else.
    const fault =
      ofCalls.length > 0 && !outcome.decisions.some(({ failure }) => failure && !step.fails) ? ofCalls : undefined
    result.mismatches = fault ??
      checkFailure(step, outcome) ?? [
        ...checkEvents(step, outcome),
        ...(await checkContext(step, context.store, policy.model)),
        ...(await checkTime(step, context, policy.model)),
      ]
    // A failure covers its task only if the case expected it.
    for (const decision of outcome.decisions)
      if (!decision.failure || result.mismatches.length === 0) result.taken.push(decision)
    if (result.mismatches.length === 0) continue
    const path = pathOf(outcome.decisions)
    const logs = outcome.logs.map(({ level, message }) => `${level}: ${message}`)
    result.notes = [`step ${index + 1}${path.length > 0 ? ` took ${formatPath(path)}` : ''}`, ...logs]
    break
  }
  return { ...result, seconds: (performance.now() - start) / 1000 }
}

/** Each timer is an execution of its own, so one that fails as expected must not hide another. */
function checkFailure({ fails, at }: TestStep, { decisions, error }: Outcome): Mismatch[] | undefined {
  const failed = decisions.filter(({ failure }) => failure !== undefined)
  const causes = [
    ...failed.flatMap(({ timer, source, failure }) =>
      timer ? `timer ${timer} ${JSON.stringify(source?.key)}: ${failure}` : [],
    ),
    failed.find(({ timer }) => !timer)?.failure ?? error ?? [],
  ].flat()
  const failure = causes.find((cause) => !fails || !cause.includes(fails.value))
  if (!fails) return failure === undefined ? undefined : [{ at, message: `it failed: ${failure}` }]
  if (failure === undefined && causes.length > 0) return undefined
  const instead = failure === undefined ? 'it passed' : `the cause is: ${failure}`
  return [{ at: fails.at, message: `expected a failure with ${show(fails.value)}, but ${instead}` }]
}

/** Where events are fed back, a step may expect all that follows from its event, or only that event's own execution. */
function checkEvents({ input, out, outRecord, path }: TestStep, outcome: Outcome): Mismatch[] {
  const decisions = outcome.decisions.map(withoutCall)
  const own = decisions.filter(
    ({ timer, resumed, source }) => timer || resumed || (input && source?.input === fieldsOf(input.event)),
  )
  const sentBy = (some: DecisionRecord[]): Sent => some.flatMap(({ outputs }) => outputs)
  // Every event goes to the JSON output, so one that has a second output is fed back.
  const lists = [sentBy(decisions).filter(({ to }) => to.length === 1), sentBy(decisions), sentBy(own)]
  const alike = lists.filter(({ length }) => length === out?.value.length)
  return [
    out && unlessAnyFits([...alike, sentBy(decisions)].map((sent) => checkOutputs(out, sent))),
    outRecord && unlessAnyFits([decisions, own].map((some) => checkOutRecord(outRecord, some))),
    path && unlessAnyFits([decisions, own].map((some) => checkPath(path, pathOf(some)))),
  ].flatMap((found) => found ?? [])
}

/** Nothing if one way of reading an expectation fits, and otherwise what is wrong with the first. */
const unlessAnyFits = (tries: Mismatch[][]): Mismatch[] | undefined =>
  tries.find(({ length }) => length === 0) ?? tries[0]

async function checkContext({ context }: TestStep, store: ContextStore, model: CompiledModel): Promise<Mismatch[]> {
  const found: Mismatch[][] = []
  for (const [name, { value, at }] of context) {
    const [{ id, type }, items] = [albumNamed(model, name) as LinkedAlbum, new Map<string, Json>()]
    for await (const [key, text] of store.items(id)) if (text !== UNKNOWN_ITEM) items.set(key, itemAsJson(text, type))
    found.push(differences(name, value, Object.fromEntries(items)).map((difference) => mismatch(at, difference)))
  }
  return found.flat()
}

/** An output's events are sent together, so one that is named may stand anywhere in the list. */
function checkOutputs({ value: expected, at }: Expected<readonly ExpectedEvent[]>, sent: Sent): Mismatch[] {
  const left = [...sent]
  const take = (name: string | undefined): Sent[number] | undefined => {
    const index = left.findIndex((event) =>
      name === undefined ? !expected.some((other) => other.name === event.name) : event.name === name,
    )
    return index < 0 ? undefined : left.splice(index, 1)[0]
  }
  const pairs = expected.map((wanted) => [wanted, take(wanted.name)] as const)
  if (left.length > 0 || pairs.some(([, actual]) => !actual)) {
    const wanted = expected.map(({ name }) => name ?? 'an event').join(' and ') || 'no event'
    const got = sent.map(({ name, event }) => `${name} ${show(event)}`).join(' and ') || 'no event'
    return [{ at, message: `expected ${wanted}, got ${got}` }]
  }
  return pairs.flatMap(([wanted, actual]) => checkListed(actual?.name ?? '', wanted, actual?.event ?? {}))
}

function checkOutRecord(
  { value, at }: Expected<JsonObject | JsonObject[]>,
  decisions: readonly DecisionRecord[],
): Mismatch[] {
  const records = decisions.flatMap(recordsSent)
  if (records.length === 0) return [{ at, message: 'expected a record, but no event was sent' }]
  if (!Array.isArray(value))
    return (
      records.map((record) => checkListed('outRecord', { value, at }, record)).find(({ length }) => length > 0) ?? []
    )
  if (value.length !== records.length)
    return [{ at, message: `expected ${value.length} records, got ${records.length}` }]
  return value.flatMap((one, nth) => checkListed(`outRecord[${nth}]`, { value: one, at }, records[nth] ?? {}))
}

function checkPath({ value: expected, at }: Expected<readonly string[]>, path: readonly Step[]): Mismatch[] {
  const fits = (step: Step, index: number): boolean =>
    expected[index] === step.state || expected[index] === stepName(step)
  if (expected.length === path.length && path.every(fits)) return []
  return [{ at, message: `expected the path ${expected.join(' → ')}, got ${formatPath(path)}` }]
}
