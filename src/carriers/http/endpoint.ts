import { createHttpClient } from '../../ops/http-client.ts'
import { clientTls } from '../../ops/key-stores.ts'
import { MAX_EVENT_BYTES, MAX_POLL_BYTES } from '../../ops/limits.ts'
import type { Payload } from '../../text/payload.ts'
import { type CallCarrier, CallFailure, type CarrierSetup, type Message } from '../carrier.ts'
import { BrokenResponse, exchange, type HttpResponse } from './exchange.ts'
import { type HttpParameters, type Method, requestTemplate } from './request.ts'
import { failureOf, replyIn, saysServerIsAway } from './response.ts'

/** Longer than the wait between two attempts. */
const OUTAGE_MEMORY_MS = 10_000

export interface EndpointSettings {
  readonly parameters: HttpParameters
  readonly method: Method
  readonly timeoutMs: number
  readonly wantsReply: boolean
  /** If true, requests have an idempotency key, and a failure has the response's body. */
  readonly service?: boolean
}

/** A handler's URL, and the connections to its server. */
export interface Endpoint {
  readonly method: Method
  /** One attempt. Throws `CallFailure`, as `poll` does. */
  request(message: Message, signal: AbortSignal): Promise<Payload | undefined>
  poll(signal: AbortSignal): Promise<HttpResponse>
  probe(signal: AbortSignal): Promise<boolean>
  /** How and when the last request failed, unless things have gone better since. */
  setback(): Setback | undefined
  close(): Promise<void>
}

interface Setback {
  readonly failure: CallFailure
  readonly at: number
}

export function openEndpoint(setup: CarrierSetup, settings: EndpointSettings): Endpoint {
  const { javaProperties, fileRoot, protocol, peerReading = setup } = setup
  const { parameters, method, timeoutMs, wantsReply, service = false } = settings
  const { origin, label, fill, probe } = requestTemplate(parameters, method, protocol, service)
  const filter = new RegExp(`^(?:${parameters.httpCodeFilter ?? '2..'})$`)
  const tls = origin.startsWith('https:') ? clientTls(javaProperties, fileRoot) : {}
  const pool = createHttpClient({ connect: { ...tls, timeout: timeoutMs }, headersTimeout: 0, bodyTimeout: 0 })
  let setback: Setback | undefined

  const passes = (status: number): boolean => filter.test(String(status))
  const wantsBody = (status: number): boolean => service || (wantsReply && passes(status))
  // A long poll may not be answered for minutes, and its connection is proof enough that the server is back.
  function onConnected(): void {
    if (setback?.failure.kind === 'down' && setback.failure.status === undefined) setback = undefined
  }

  const options = { origin, label, timeoutMs, onConnected }

  async function ask(message: Message | undefined, maxBytes: number, signal: AbortSignal): Promise<HttpResponse> {
    const request = fill(message)
    try {
      const response = await exchange(pool, request, { ...options, maxBytes, signal, wantsBody }).catch(
        // The status of a refusal stands, whatever happens to its body.
        (error) =>
          error instanceof BrokenResponse && !passes(error.response.status) ? error.response : Promise.reject(error),
      )
      if (!passes(response.status)) throw failureOf(response, label, request)
      setback = undefined
      return response
    } catch (failure) {
      if (failure instanceof CallFailure && !signal.aborted) setback = { failure, at: Date.now() }
      throw failure
    }
  }

  return {
    method,
    request: async (message, signal) => replyIn(await ask(message, MAX_EVENT_BYTES, signal), label, peerReading),
    poll: (signal) => ask(undefined, MAX_POLL_BYTES, signal),
    probe: (signal) =>
      exchange(pool, probe, { ...options, maxBytes: 0, signal, wantsBody: () => false }).then(
        ({ status }) => !saysServerIsAway(status),
        () => false,
      ),
    setback: () => setback,
    close: () => pool.destroy(),
  }
}

export function callsTo({ method, request, probe, setback, close }: Endpoint): CallCarrier {
  return {
    idempotent: method === 'GET' || method === 'HEAD' || method === 'OPTIONS',
    call: request,
    probe,
    // An outage is forgotten in time, since a worker that is not ready may get no event that would show its end.
    async problem() {
      const last = setback()
      if (last?.failure.peer !== 'down') return undefined
      return Date.now() < last.at + (last.failure.retryAfterMs ?? 0) + OUTAGE_MEMORY_MS
        ? last.failure.message
        : undefined
    },
    close,
  }
}
