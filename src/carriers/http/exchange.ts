// One request and its response. Undici's low-level interface is used because it tells whether a request has left.

import type { IncomingHttpHeaders } from 'node:http'
import type { Dispatcher } from 'undici'
import { hasCode, messageOf } from '../../errors/errors.ts'
import { tooLong } from '../../ops/limits.ts'
import { onAbort } from '../../ops/waiting.ts'
import { CallFailure, type FailureKind } from '../carrier.ts'
import type { HttpRequest } from './request.ts'

export interface HttpResponse {
  readonly status: number
  readonly headers: IncomingHttpHeaders
  readonly body: Buffer
}

/** A response whose body was wanted, and did not arrive whole. It is `rejected` if the body was too long. */
export class BrokenResponse extends CallFailure {
  readonly response: HttpResponse

  constructor({ kind, message, peer }: CallFailure, response: HttpResponse) {
    super(kind, message, { peer })
    this.response = response
  }
}

export interface ExchangeOptions {
  readonly origin: string
  readonly label: string
  readonly maxBytes: number
  /** For all of it, from connecting to the last byte. */
  readonly timeoutMs: number
  readonly signal: AbortSignal
  /** A body that is not wanted is still read, so that the connection can be used again. */
  wantsBody(status: number): boolean
  onConnected(): void
}

/** Resolves with a response of any status. Throws `CallFailure`. */
export function exchange(pool: Dispatcher, request: HttpRequest, options: ExchangeOptions): Promise<HttpResponse> {
  const { origin, label, maxBytes, timeoutMs, signal, wantsBody, onConnected } = options
  let sent: Dispatcher.DispatchController | undefined
  let failure: CallFailure | undefined
  let timer: NodeJS.Timeout | undefined
  let stopListening: (() => void) | undefined

  return new Promise<HttpResponse>((resolve, reject) => {
    const chunks: Buffer[] = []
    let head: Omit<HttpResponse, 'body'> = { status: 0, headers: {} }
    let length = 0

    function fail(problem: string, kind: FailureKind = sent ? 'uncertain' : 'down'): void {
      if (failure) return
      failure = new CallFailure(kind, `${label}: ${problem}`, { peer: kind === 'uncertain' ? 'silent' : undefined })
      const response = { ...head, body: Buffer.concat(chunks) }
      if (head.status < 200) reject(failure)
      else if (wantsBody(head.status)) reject(new BrokenResponse(failure, response))
      // The status has told what came of the request, whatever happens to a body that nobody reads.
      else resolve(response)
      sent?.abort(failure)
    }

    timer = setTimeout(() => fail(`no ${sent ? 'answer' : 'connection'} in ${timeoutMs} ms`), timeoutMs)
    stopListening = onAbort(signal, () => fail('the call was cancelled'))
    if (failure) return

    const { method, path, headers, body } = request
    // A proxy's agent writes to the headers that it is given.
    pool.dispatch(
      { origin, method, path, headers: { ...headers }, body },
      {
        onRequestStart(controller) {
          // A call that was reported as `down` must not go out once its connection is made after all.
          if (failure) return controller.abort(failure)
          sent = controller
          onConnected()
        },
        onResponseStart(_controller, status, headers) {
          head = { status, headers }
        },
        onResponseData(_controller, chunk) {
          if (!wantsBody(head.status)) return
          length += chunk.length
          if (length > maxBytes) fail(tooLong('the reply', maxBytes), 'rejected')
          else chunks.push(chunk)
        },
        onResponseEnd: () => resolve({ ...head, body: Buffer.concat(chunks) }),
        onResponseError(_controller, error) {
          // Undici reports a proxy's 407 with the code that it has for a malformed request.
          const refusal = error.message.endsWith('(407)') ? 'down' : 'rejected'
          fail(messageOf(error), hasCode(error, 'UND_ERR_INVALID_ARG') ? refusal : undefined)
        },
      },
    )
  }).finally(() => {
    clearTimeout(timer)
    stopListening?.()
  })
}
