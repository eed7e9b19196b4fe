import { PdpaError } from '../errors/errors.ts'
import { pause } from '../ops/waiting.ts'
import { NEVER_REVOKED, unacknowledged } from './batching.ts'
import type { Batch, CarrierSetup, InputCarrier } from './carrier.ts'
import type { CarrierDeclaration } from './declaration.ts'

export const PERIODIC: CarrierDeclaration = {
  load: async () => ({
    openInput: async ({ parameters }: CarrierSetup<{ every: number }>) => periodicInput(parameters.every),
    openOutput: () => Promise.reject(new PdpaError('unsupported', 'PERIODIC is only an input', { hint: 'remove it' })),
  }),
  traits: () => ({ shadow: () => ({}) }),
}

/** An input of APEX's periodic events, as JSON fields. A beat is left out if the lane is behind. */
export function periodicInput(periodMs: number): InputCarrier {
  async function* beats(stop: AbortSignal): AsyncGenerator<Batch> {
    let due = performance.now()
    let first: number | undefined
    let last: number | undefined
    for (let count = 1; ; ) {
      due += periodMs * Math.max(1, Math.ceil((performance.now() - due) / periodMs))
      await pause(due - performance.now(), stop)
      if (stop.aborted) return
      const now = Date.now()
      first ??= now
      const fields = {
        PERIODIC_DELAY: periodMs,
        PERIODIC_FIRST_TIME: first,
        PERIODIC_LAST_TIME: last ?? now,
        PERIODIC_CURRENT_TIME: now,
        PERIODIC_EVENT_COUNT: count,
      }
      last = now
      yield unacknowledged([{ payload: JSON.stringify(fields), position: count++, timestamp: now }])
    }
  }
  return {
    async *lanes() {
      yield { name: 'periodic', revoked: NEVER_REVOKED, sole: true, batches: beats }
    },
    problem: async () => undefined,
    close: async () => undefined,
  }
}
