// What `pdpa test` prints.

import { formatPosition, type Position } from '../../errors/diagnostics.ts'
import { describeExport } from '../../logic/ecmascript/bundle/parse.ts'
import { byId, idOf, required } from '../../model/keys.ts'
import type { Key, Model } from '../../model/model.ts'
import type { CaseResult } from './run-case.ts'
import type { FileResult } from './run-file.ts'

const indented = (lines: readonly string[], margin: string): string[] =>
  lines.flatMap((line) => line.split('\n')).map((line) => margin + line)

export function failureLines({ mismatches, notes }: CaseResult): string[] {
  return [...mismatches.map(({ at, message }) => `${formatPosition(at)}: ${message}`), ...notes]
}

export function fileLines({ file, cases, error }: FileResult): string[] {
  if (error !== undefined) return [file, '  FAIL  it cannot be run', ...indented([error], '        ')]
  const caseLines = (result: CaseResult): string[] =>
    result.mismatches.length === 0
      ? [`  ok    ${result.name}`]
      : [`  FAIL  ${result.name}`, ...indented(failureLines(result), '        ')]
  return cases.length === 0 ? [] : [file, ...cases.flatMap(caseLines)]
}

export interface Summary {
  readonly lines: readonly string[]
  readonly passed: number
  readonly failed: number
  readonly isCovered: boolean
}

export function summarise(results: readonly FileResult[]): Summary {
  const models = new Map(results.flatMap(({ policy }) => (policy ? [[policy.file, policy.model] as const] : [])))
  const casesOf = (file: string): CaseResult[] =>
    results.flatMap(({ policy, cases }) => (policy?.file === file ? cases : []))
  const coverage = Array.from(models, ([file, model]) => coverageLines(file, model, casesOf(file)))
  const cases = results.flatMap(({ cases }) => cases)
  const passed = cases.filter(({ mismatches }) => mismatches.length === 0).length
  const failed = cases.length - passed + results.filter(({ error }) => error !== undefined).length
  const isCovered = coverage.every(({ length }) => length === 1)
  return { lines: ['', ...coverage.flat(), `${passed} passed, ${failed} failed`], passed, failed, isCovered }
}

/** A state, by its policy's id and its name. */
interface Place {
  readonly policy: string
  readonly name: string
}

export interface Coverage {
  readonly states: readonly Place[]
  readonly seen: readonly Place[]
  /** A task counts once for each state that has it. */
  readonly tasks: readonly (Place & { readonly task: Key })[]
  readonly missed: Coverage['tasks']
}

export function coverageOf(model: Model, cases: readonly CaseResult[]): Coverage {
  const placeOf = (policy: string, state: string, task?: string): string =>
    `policy "${policy}", state "${state}"${task ? `, task "${task}"` : ''}`
  const places = new Set<string>()
  for (const { path, failure = '' } of cases.flatMap(({ taken }) => taken)) {
    for (const { policy, state, task } of path) places.add(placeOf(policy, state, task))
    // A path ends before the state that failed, but the cause begins by naming that place in the same words.
    places.add(failure)
  }
  const isSeen = (place: string): boolean => [...places].some((seen) => seen.startsWith(place))
  const states = model.policies.flatMap(({ key, states }) => states.map((state) => ({ ...state, policy: idOf(key) })))
  const tasks = states.flatMap(({ policy, name, tasks }) => tasks.map(({ task }) => ({ policy, name, task })))
  const seen = states.filter(({ policy, name }) => isSeen(placeOf(policy, name)))
  const missed = tasks.filter(({ policy, name, task }) => !isSeen(placeOf(policy, name, idOf(task))))
  return { states, seen, tasks, missed }
}

/** The totals, and then each task that was missed. */
function coverageLines(file: string, model: Model, cases: readonly CaseResult[]): string[] {
  const { states, seen, tasks, missed } = coverageOf(model, cases)
  function writtenAt(task: Key): Position {
    const { logic } = required(byId(model.tasks), idOf(task))
    return describeExport(logic)?.at ?? task.at
  }
  return [
    `${file}: covered ${seen.length} of ${states.length} states, ${tasks.length - missed.length} of ${tasks.length} tasks`,
    ...missed.map(
      ({ name, task }) =>
        `  ${formatPosition(writtenAt(task))}: no case gets through task "${task.name}" of state "${name}"`,
    ),
  ]
}
