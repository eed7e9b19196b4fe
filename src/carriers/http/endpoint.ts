import { Pool } from 'undici'
import { clientTls } from '../../ops/key-stores.ts'
import type { Payload } from '../../text/payload.ts'
import { type CallCarrier, CallFailure, type CarrierSetup, type Message } from '../carrier.ts'
import { exchange } from './exchange.ts'
import { type HttpParameters, type Method, requestTemplate } from './request.ts'
import { failureOf, replyIn, saysServerIsAway } from './response.ts'

/** Longer than the wait between two attempts. */
const OUTAGE_MEMORY_MS = 10_000

export interface EndpointSettings {
  readonly parameters: HttpParameters
  readonly method: Method
  readonly timeoutMs: number
  readonly wantsReply: boolean
}

/** A handler's URL, and the connections to its server. */
export interface Endpoint {
  readonly method: Method
  /** One attempt. A poll has no message. Throws `CallFailure`. */
  request(message: Message | undefined, signal: AbortSignal): Promise<Payload | undefined>
  probe(signal: AbortSignal): Promise<boolean>
  /** How and when the last request failed, unless things have gone better since. */
  setback(): Setback | undefined
  close(): Promise<void>
}

interface Setback {
  readonly failure: CallFailure
  readonly at: number
}

export function openEndpoint({ javaProperties, fileRoot }: CarrierSetup, settings: EndpointSettings): Endpoint {
  const { parameters, method, timeoutMs, wantsReply } = settings
  const { origin, label, fill, probe } = requestTemplate(parameters, method)
  const filter = new RegExp(`^(?:${parameters.httpCodeFilter ?? '2..'})$`)
  const tls = origin.startsWith('https:') ? clientTls(javaProperties, fileRoot) : {}
  const pool = new Pool(origin, { connect: { ...tls, timeout: timeoutMs }, headersTimeout: 0, bodyTimeout: 0 })
  let setback: Setback | undefined

  const passes = (status: number): boolean => filter.test(String(status))
  const wantsBody = (status: number): boolean => wantsReply && passes(status)
  // A long poll may not be answered for minutes, and its connection is proof enough that the server is back.
  function onConnected(): void {
    if (setback?.failure.kind === 'down' && setback.failure.status === undefined) setback = undefined
  }

  return {
    method,
    async request(message, signal) {
      const request = fill(message)
      try {
        const response = await exchange(pool, request, { label, timeoutMs, signal, wantsBody, onConnected })
        if (!passes(response.status)) throw failureOf(response, label, request)
        setback = undefined
        return replyIn(response)
      } catch (failure) {
        if (failure instanceof CallFailure && !signal.aborted) setback = { failure, at: Date.now() }
        throw failure
      }
    },
    probe: (signal) =>
      exchange(pool, probe, { label, timeoutMs, signal, wantsBody: () => false, onConnected }).then(
        ({ status }) => !saysServerIsAway(status),
        () => false,
      ),
    setback: () => setback,
    close: () => pool.destroy(),
  }
}

export function callsTo({ method, request, probe, setback, close }: Endpoint, concurrency: number): CallCarrier {
  return {
    concurrency,
    idempotent: method === 'GET',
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
