// Errors that say where in a nested value the fault is.
import { PdpaError } from '../errors/errors.ts'
import { type Json, JsonSyntaxError, parseJson } from '../text/json.ts'
import { createLocator } from '../text/positions.ts'

/** A member's name or an element's index. */
export type Step = string | number

export class BadValue extends PdpaError {
  readonly problem: string
  readonly path: readonly Step[]

  constructor(problem: string, path: readonly Step[] = []) {
    super('bad-value', path.length === 0 ? problem : `at ${formatPath(path)}: ${problem}`)
    this.problem = problem
    this.path = path
  }
}

/** The same error, seen from one level further out. Building the path on the way up costs good values nothing. */
export function within(step: Step, error: unknown): unknown {
  return error instanceof BadValue ? new BadValue(error.problem, [step, ...error.path]) : error
}

function formatPath(path: readonly Step[]): string {
  const steps = path.map((step) =>
    typeof step === 'string' && /^[\p{L}_][\p{L}\d_-]*$/u.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`,
  )
  return steps.join('').replace(/^\./, '')
}

/** Parses a schema's definition, or JSON that logic wrote. `subject` names the text in an error. */
export function parseText(text: string, subject: string): Json {
  try {
    return parseJson(text)
  } catch (error) {
    if (!(error instanceof JsonSyntaxError)) throw error
    const { line, column } = createLocator(text, '')(error.offset)
    const message = `${subject} is not JSON: ${error.message} at its line ${line}, column ${column}`
    throw new PdpaError('bad-value', message, { hint: error.hint })
  }
}
