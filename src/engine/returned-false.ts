import { PdpaError } from '../errors/errors.ts'

export function returnedFalse(message: unknown): PdpaError {
  const detail = message === null ? '' : `, user message: ${String(message ?? null)}`
  return new PdpaError('bad-event', `the logic returned false${detail}`)
}
