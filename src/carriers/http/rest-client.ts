import type { Log } from '../../ops/log.ts'
import { backoff, pause } from '../../ops/waiting.ts'
import { NEVER_REVOKED } from '../batching.ts'
import { CallFailure, type CarrierSetup, type CarrierTechnology, type InputRecord } from '../carrier.ts'
import { callsTo, type Endpoint, openEndpoint } from './endpoint.ts'
import type { HttpParameters } from './request.ts'

interface RestClientParameters extends HttpParameters {
  readonly httpTimeout?: number
  readonly pollInterval: number
}

const SEND_TIMEOUT_MS = 30_000
/** DMaaP's clients usually ask it to hold a poll for a minute. */
const POLL_TIMEOUT_MS = 120_000

export const restClient: CarrierTechnology = {
  async openInput(setup: CarrierSetup<RestClientParameters>) {
    const { name, parameters, log } = setup
    const timeoutMs = parameters.httpTimeout ?? POLL_TIMEOUT_MS
    const endpoint = openEndpoint(setup, { parameters, method: 'GET', timeoutMs, wantsReply: true })
    return {
      async *lanes() {
        yield { name, revoked: NEVER_REVOKED, batches: (stop) => poll(endpoint, parameters.pollInterval, log, stop) }
      },
      problem: async () => endpoint.setback()?.failure.message,
      close: endpoint.close,
    }
  },

  async openOutput(setup: CarrierSetup<RestClientParameters>) {
    const { parameters } = setup
    const { httpMethod: method = 'POST', httpTimeout: timeoutMs = SEND_TIMEOUT_MS } = parameters
    return callsTo(openEndpoint(setup, { parameters, method, timeoutMs, wantsReply: false }), 1)
  },
}

/** Never reads ahead: the server does not give the same events twice, so a crash would lose them. */
async function* poll(
  endpoint: Endpoint,
  intervalMs: number,
  log: Log,
  stop: AbortSignal,
): AsyncGenerator<InputRecord[]> {
  let [position, failures] = [0, 0]
  while (!stop.aborted) {
    let nextAt = performance.now() + intervalMs
    try {
      const payload = await endpoint.request(undefined, stop)
      if (failures > 0) log.info('working again')
      failures = 0
      if (payload !== undefined) yield [{ payload, position: ++position, timestamp: Date.now() }]
    } catch (error) {
      if (!(error instanceof CallFailure)) throw error
      if (stop.aborted) return
      if (failures % 10 === 0) log.warn(`${error.message}; trying again`)
      nextAt = Math.max(nextAt, performance.now() + Math.max(backoff(failures++), error.retryAfterMs ?? 0))
    }
    if (nextAt > performance.now()) await pause(nextAt - performance.now(), stop)
  }
}
