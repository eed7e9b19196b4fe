import { PdpaError } from '../../errors/errors.ts'
import { FORMAT_VERSION } from '../store.ts'

export function checkFormat(found: string, place: string): void {
  if (Number(found) <= FORMAT_VERSION) return
  const message = `${place} holds data in format ${found}, and this release reads up to format ${FORMAT_VERSION}`
  throw new PdpaError('store-failed', message, { hint: 'use the release that wrote it, or a later one' })
}

export function restoreUnfinished(place: string): PdpaError {
  return new PdpaError('store-unavailable', `${place}: a restore is under way, or was interrupted`, {
    hint: 'wait for it, or run "pdpa context restore FILE --replace" again',
  })
}
