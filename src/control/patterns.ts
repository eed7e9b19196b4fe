import { createContext, Script } from 'node:vm'
import { hasCode } from '../errors/errors.ts'
import { badRequest } from './refusal.ts'

const TIME_LIMIT_MS = 250
const context = createContext()
const search = new Script('texts.filter((text) => pattern.test(text))')

/** The texts that a client's pattern matches. It is given a time limit, since some patterns backtrack for hours. */
export function matching(pattern: RegExp, texts: readonly string[]): string[] {
  try {
    return search.runInContext(Object.assign(context, { pattern, texts }), { timeout: TIME_LIMIT_MS })
  } catch (error) {
    if (!hasCode(error, 'ERR_SCRIPT_EXECUTION_TIMEOUT')) throw error
    throw badRequest(`the pattern ${pattern} took more than ${TIME_LIMIT_MS} ms`)
  }
}

/** Undefined if the source is no regular expression. */
export function compilePattern(source: string, extent: 'whole' | 'anywhere'): RegExp | undefined {
  try {
    const pattern = new RegExp(source)
    return extent === 'whole' ? new RegExp(`^(?:${source})$`) : pattern
  } catch {
    return undefined
  }
}
