// What `pdpa test` prints.
import { formatPosition } from '../../errors/diagnostics.ts'
import { type Coverable, coverageOf } from './coverage.ts'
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
  readonly uncovered: number
}

export function summarise(results: readonly FileResult[]): Summary {
  const lines = ['']
  let uncovered = 0
  const models = new Map(results.flatMap(({ policy }) => (policy ? [[policy.file, policy.model] as const] : [])))
  for (const [file, model] of models) {
    const own = results.flatMap(({ policy, cases }) => (policy?.file === file ? cases : []))
    const { states, tasks } = coverageOf(model, own)
    const share = (parts: readonly Coverable[]): string =>
      `${parts.filter(({ covered }) => covered).length} of ${parts.length}`
    const missed = tasks.filter(({ covered }) => !covered)
    lines.push(`${file}: covered ${share(states)} states, ${share(tasks)} tasks`)
    lines.push(...missed.map(({ at, title }) => `  ${formatPosition(at)}: no case gets through ${title}`))
    uncovered += missed.length
  }
  const cases = results.flatMap(({ cases }) => cases)
  const passed = cases.filter(({ mismatches }) => mismatches.length === 0).length
  const failed = cases.length - passed + results.filter(({ error }) => error !== undefined).length
  return { lines: [...lines, `${passed} passed, ${failed} failed`], passed, failed, uncovered }
}
