import { type Diagnostic, formatPosition, type Report } from '../errors/diagnostics.ts'

/** A request that is turned down. Thrown inside a transaction, it also undoes all that the request has done. */
export class Refusal extends Error {
  readonly status: number
  readonly details: readonly string[]

  constructor(status: number, message: string, details: readonly string[] = []) {
    super(message)
    this.status = status
    this.details = details
  }
}

export const badRequest = (message: string): Refusal => new Refusal(400, message)
export const notAcceptable = (message: string): Refusal => new Refusal(406, message)
const notFound = (what: string): Refusal => new Refusal(404, `there is no ${what}`)

export function found<T>(items: readonly T[], what: string): readonly [T, ...T[]] {
  if (items.length === 0) throw notFound(what)
  return items as [T, ...T[]]
}

const MAX_DETAILS = 100

export function describeProblem({ at, message, hint }: Diagnostic): string {
  return `${formatPosition(at)}: ${message}${hint ? ` (${hint})` : ''}`
}

export function problemsIn(report: Report, severity: 'error' | 'warning'): string[] {
  const problems = report.list(severity).map(describeProblem)
  const more = problems.length - MAX_DETAILS
  return more > 0 ? [...problems.slice(0, MAX_DETAILS), `and ${more} more`] : problems
}

/** Refuses with every error of the report, if it has any. */
export function refuseIfFailed(report: Report, status: number, summary: string): void {
  if (report.failed) throw new Refusal(status, summary, problemsIn(report, 'error'))
}
