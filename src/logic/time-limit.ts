import vm from 'node:vm'
import { hasCode } from '../errors/errors.ts'

const context = vm.createContext({ work: undefined })
const callWork = new vm.Script('work()')

/**
 * Returns false if `work` had to be stopped. It is then cut off wherever it is, and no `catch` or `finally`
 * in it runs. Each call starts a thread to keep the time, which is too costly to do for every event.
 */
export function finishesWithin(milliseconds: number, work: () => void): boolean {
  context.work = work
  try {
    callWork.runInContext(context, { timeout: milliseconds })
    return true
  } catch (error) {
    if (hasCode(error, 'ERR_SCRIPT_EXECUTION_TIMEOUT')) return false
    throw error
  } finally {
    context.work = undefined
  }
}
