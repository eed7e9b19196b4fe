import { hasCode, messageOf, PdpaError } from '../errors/errors.ts'
import type { Log } from '../ops/log.ts'
import type { Meter } from '../ops/meter.ts'
import { backoff, pause, unlessAborted } from '../ops/waiting.ts'

export interface RetryScope {
  readonly signal: AbortSignal
  readonly log: Log
  readonly meter: Meter
}

/** Our own errors say whether they may pass. A driver's are taken to. */
function mayPass(error: unknown): boolean {
  return !(error instanceof PdpaError) || hasCode(error, 'store-unavailable')
}

/** Calls a store or a carrier until it works, which holds back the lane and so the intake. Throws on abort. */
export async function persistently<T>(
  target: string,
  call: () => Promise<T>,
  { signal, log, meter }: RetryScope,
): Promise<T> {
  for (let failures = 0; ; failures++) {
    signal.throwIfAborted()
    try {
      const result = await unlessAborted(call(), signal)
      if (failures > 0) log.info({ target }, 'working again')
      return result
    } catch (error) {
      if (signal.aborted || !mayPass(error)) throw error
      meter.count('pdpa_retries_total', 1, target)
      if (failures % 10 === 0) log.warn({ target }, `${messageOf(error)}; trying again`)
      await pause(backoff(failures), signal)
    }
  }
}
