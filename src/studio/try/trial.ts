// Runs what has been tried, as a test would run it.
import { albumNamed, callOf, type DecisionRecord } from '../../authoring/decision-record.ts'
import { laneNow, openWindow, pendingTimers } from '../../authoring/local-time.ts'
import { type Outcome, seedWords } from '../../authoring/outcomes.ts'
import type { TestInput } from '../../authoring/testing/cases.ts'
import { startCase } from '../../authoring/testing/play.ts'
import { nameOf } from '../../context/linked-album.ts'
import type { CompiledModel } from '../../engine/plan.ts'
import { PdpaError } from '../../errors/errors.ts'
import { idOf } from '../../model/keys.ts'
import type { LocalCall, LocalContext } from '../../runtime/in-memory/context.ts'
import type { LocalPolicy } from '../../runtime/in-memory/policy.ts'
import type { Json } from '../../text/json.ts'
import { DURATION_HINT, formatDuration, parseDuration } from '../../text/times.ts'
import { itemAsJson } from '../../values/item-json.ts'
import { writeJson } from '../../values/json-values.ts'
import type { Holding, Trial, TrialResult, TrialStep } from '../api.ts'
import { viewDecision } from '../decision-view.ts'

export const MAX_STEPS = 1000
const MAX_SHOWN = 200

export interface Played {
  readonly steps: readonly { readonly step: TrialStep; readonly outcome: Outcome; readonly calls: LocalCall[] }[]
  readonly context: LocalContext
  /** The wall clock at the end. */
  readonly now: number
}

export async function playTrial({ clock, steps }: Trial, policy: LocalPolicy): Promise<Played> {
  if (steps.length > MAX_STEPS)
    throw new PdpaError('bad-input', `a trial has at most ${MAX_STEPS} steps`, { hint: 'for more, use "pdpa eval"' })
  const occasion = { now: clock, seed: seedWords(1), nextId: 1 }
  const given = { occasion, executionId: undefined, context: new Map(), time: { timers: [], windows: [] } }
  const { context, play } = await startCase(given, policy)
  const played: Played['steps'][number][] = []
  let now = clock
  for (const step of steps) {
    const calls: LocalCall[] = []
    const onCall = async (call: LocalCall): Promise<string | undefined> => {
      const nth = calls.push(call) - 1
      const answer = step.answers?.[nth] ?? undefined
      if (answer && 'cause' in answer) throw Object.assign(new Error(answer.cause), { status: answer.status })
      return answer?.reply
    }
    now += durationOf(step)
    const outcome =
      step.event === undefined || policy.model.events.byName.has(step.event)
        ? await play({ now, waits: step.after !== undefined, input: inputOf(step) }, onCall)
        : { decisions: [], logs: [], error: `the policy has no event "${step.event}"` }
    played.push({ step, outcome, calls })
  }
  return { steps: played, context, now }
}

function durationOf({ after }: TrialStep): number {
  const millis = after === undefined ? 0 : parseDuration(after)
  if (millis === undefined) throw new PdpaError('bad-input', `"${after}" is not a duration`, { hint: DURATION_HINT })
  return millis
}

function inputOf({ event, fields = '{}', key }: TrialStep): TestInput | undefined {
  if (event === undefined) return undefined
  return { event, record: { payload: fields, key }, resume: undefined, properties: undefined, time: undefined }
}

export async function viewTrial(played: Played, model: CompiledModel): Promise<TrialResult> {
  const { clock } = played.context
  const holdings = await holdingsOf(played, model)
  // The schedule may list a timer too early, so the timers themselves say when the next is due.
  const soonest = Math.min(...holdings.flatMap(({ items }) => items[0]?.due ?? []))
  return {
    steps: played.steps.map(({ outcome: { decisions, logs, error }, calls }) => {
      const callers = decisions.filter(callOf)
      return {
        decisions: decisions.slice(0, MAX_SHOWN).map((decision) => viewDecision(decision, model)),
        calls: calls.map(({ service, request }, index) => ({
          service,
          request,
          reply: replyTo(callers[index], model),
        })),
        logs: logs.slice(0, MAX_SHOWN).map(({ level, message }) => `${level}: ${message}`),
        error,
      }
    }),
    now: laneNow(played.context, played.now),
    holdings,
    nextTimer:
      clock && Number.isFinite(soonest)
        ? formatDuration(Math.max(clock.wallTimeOf(soonest) - played.now, 1))
        : undefined,
  }
}

function replyTo(caller: DecisionRecord | undefined, { model }: CompiledModel): string | undefined {
  const last = caller?.path.at(-1)
  const states = model.policies.find(({ key }) => idOf(key) === last?.policy)?.states ?? []
  const output = states.find(({ name }) => name === last?.state)?.outputs.find(({ name }) => name === last?.output)
  return states.find(({ name }) => name === output?.nextState?.name)?.trigger.name
}

/** All the items of an album, as an author would write them. */
export async function itemsOf({ store }: LocalContext, model: CompiledModel, name: string): Promise<Map<string, Json>> {
  const [album, items] = [albumNamed(model, name), new Map<string, Json>()]
  for await (const [key, text] of store.items(album?.id ?? '')) items.set(key, itemAsJson(text, album?.type))
  return items
}

async function holdingsOf({ context, steps, now }: Played, model: CompiledModel): Promise<Holding[]> {
  const holdings: Holding[] = []
  function add(kind: Holding['kind'], name: string, items: { key: string; value: unknown; due?: number }[]): void {
    const shown = items.slice(0, MAX_SHOWN).map((item) => ({ ...item, value: writeJson(item.value) }))
    holdings.push({ kind, name, count: items.length, items: shown })
  }
  for (const name of new Set(model.albums.map(nameOf)))
    add(
      'album',
      name,
      Array.from(await itemsOf(context, model, name), ([key, value]) => ({ key, value })),
    )
  for (const { name } of model.model.timers ?? []) {
    const timers = Array.from(await pendingTimers(context, model, name), ([key, { at, fields }]) => {
      return { key, value: fields, due: at }
    })
    add(
      'timer',
      name,
      timers.sort((a, b) => a.due - b.due),
    )
  }
  const decisions = steps.flatMap(({ outcome }) => outcome.decisions)
  for (const { name } of model.model.windows ?? []) {
    const totalsOf = await openWindow(context, model, name, laneNow(context, now))
    const keys = new Set(decisions.flatMap(({ windows }) => Object.keys(windows?.[name] ?? {})))
    add(
      'window',
      name,
      Array.from(keys, (key) => ({ key, value: totalsOf(key) })).filter(({ value }) => value.count),
    )
  }
  return holdings
}
