import { once } from 'node:events'
import type { CarrierSetup, CarrierTechnology } from '../carrier.ts'
import { callsTo, openEndpoint } from './endpoint.ts'
import { pollingLane } from './poll.ts'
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
    const { parameters } = setup
    const timeoutMs = parameters.httpTimeout ?? POLL_TIMEOUT_MS
    const endpoint = openEndpoint(setup, { parameters, method: 'GET', timeoutMs, wantsReply: true })
    return {
      async *lanes(stop) {
        yield pollingLane(endpoint, setup, parameters.pollInterval)
        // A lane that has stopped must not end the run, since the restart would poll again.
        if (!stop.aborted) await once(stop, 'abort')
      },
      problem: async () => endpoint.setback()?.failure.message,
      close: endpoint.close,
    }
  },

  async openOutput(setup: CarrierSetup<RestClientParameters>) {
    const { parameters } = setup
    const { httpMethod: method = 'POST', httpTimeout: timeoutMs = SEND_TIMEOUT_MS } = parameters
    return callsTo(openEndpoint(setup, { parameters, method, timeoutMs, wantsReply: false }))
  },

  async openService(setup: CarrierSetup<RestClientParameters>) {
    const { parameters } = setup
    const { httpMethod: method = 'POST', httpTimeout: timeoutMs = SEND_TIMEOUT_MS } = parameters
    return callsTo(openEndpoint(setup, { parameters, method, timeoutMs, wantsReply: true, service: true }))
  },
}
