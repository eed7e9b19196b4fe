// What a response means: a reply, none, or a failure.
import { STATUS_CODES } from 'node:http'
import { type Payload, payloadOf } from '../../text/payload.ts'
import { CallFailure } from '../carrier.ts'
import type { HttpResponse } from './exchange.ts'
import type { HttpRequest } from './request.ts'

/** The peer has not acted on the request, and may take it later. */
const UNAVAILABLE = [401, 407, 408, 429, 503]
/** A gateway has had no answer from the server behind it, which may still have acted. */
const BAD_GATEWAY = [502, 504]

const LONGEST_RETRY_AFTER_MS = 300_000
const OTHER_CHARSET = /;\s*charset="?(?!utf-?8)([\w-]+)/i

export function replyIn(response: HttpResponse): Payload | undefined {
  const payload = decode(response)
  return typeof payload === 'string' && payload.trim() === '' ? undefined : payload
}

export function failureOf({ status, headers }: HttpResponse, label: string, request: HttpRequest): CallFailure {
  const message = `${label}: ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd()
  // The event's credentials would be the same at every attempt, and the events behind it have others.
  if (status === 401 && request.hasEventsCredentials) return new CallFailure('rejected', message, { status })
  const outage = { status, peer: 'down', retryAfterMs: delayIn(String(headers['retry-after'])) } as const
  if (UNAVAILABLE.includes(status)) return new CallFailure('down', message, outage)
  if (BAD_GATEWAY.includes(status)) return new CallFailure('uncertain', message, outage)
  return new CallFailure(status === 500 ? 'uncertain' : 'rejected', message, { status })
}

export const saysServerIsAway = (status: number): boolean => status === 503 || BAD_GATEWAY.includes(status)

function decode({ headers, body }: HttpResponse): Payload {
  const charset = OTHER_CHARSET.exec(String(headers['content-type']))?.[1]
  try {
    return charset ? new TextDecoder(charset).decode(body) : payloadOf(body)
  } catch {
    // The charset is unknown. The protocol will say if the bytes are of no use.
    return payloadOf(body)
  }
}

/** `Retry-After` holds seconds or a date. */
function delayIn(retryAfter: string): number | undefined {
  const delay = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now()
  return Number.isNaN(delay) ? undefined : Math.min(Math.max(0, delay), LONGEST_RETRY_AFTER_MS)
}
