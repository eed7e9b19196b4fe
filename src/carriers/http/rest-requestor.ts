import { PdpaError } from '../../errors/errors.ts'
import type { CarrierSetup, CarrierTechnology } from '../carrier.ts'
import { callsTo, openEndpoint } from './endpoint.ts'
import type { HttpParameters } from './request.ts'

const DEFAULT_TIMEOUT_MS = 500

export const restRequestor: CarrierTechnology = {
  async openOutput(setup: CarrierSetup<HttpParameters>) {
    // APEX describes the request on the input that takes the reply.
    const { peerParameters: parameters, peerTimeoutMs: timeoutMs = DEFAULT_TIMEOUT_MS } = setup
    if (!parameters) throw new PdpaError('bad-input', 'RESTREQUESTOR needs a peer', { hint: 'set "requestorPeer"' })
    const method = parameters.httpMethod ?? 'GET'
    return callsTo(openEndpoint(setup, { parameters, method, timeoutMs, wantsReply: true }))
  },
}
