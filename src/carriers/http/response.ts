// What a response means: a reply, none, or a failure.
import { STATUS_CODES } from 'node:http'
import type { Payload } from '../../text/payload.ts'
import { CallFailure } from '../carrier.ts'
import { BadBody } from './content.ts'
import type { HttpResponse } from './exchange.ts'
import { type Reading, readBody } from './read-body.ts'
import type { HttpRequest } from './request.ts'

/** The peer has not acted on the request, and may take it later. */
const UNAVAILABLE = [401, 407, 408, 429, 503, 521, 523]
/** A gateway has had no answer from the server behind it, which may still have acted. Those from 520 up are Cloudflare's. */
const BAD_GATEWAY = [502, 504, 520, 522, 524]

const LONGEST_RETRY_AFTER_MS = 300_000

export const isBlank = (payload: Payload): boolean => typeof payload === 'string' && payload.trim() === ''

/** Throws `CallFailure`. */
export function replyIn({ status, headers, body }: HttpResponse, label: string, reading: Reading): Payload | undefined {
  if (body.length === 0) return undefined
  try {
    const payload = readBody(body, headers, reading)
    return isBlank(payload) ? undefined : payload
  } catch (error) {
    throw error instanceof BadBody
      ? new CallFailure('rejected', `${label}: the reply is of no use: ${error.message}`, { status, body })
      : error
  }
}

export function failureOf({ status, headers, body }: HttpResponse, label: string, request: HttpRequest): CallFailure {
  const message = `${label}: ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd()
  // The event's credentials would be the same at every attempt, and the events behind it have others.
  if (status === 401 && request.hasEventsCredentials) return new CallFailure('rejected', message, { status, body })
  const outage = { status, body, peer: 'down', retryAfterMs: delayIn(String(headers['retry-after'])) } as const
  if (UNAVAILABLE.includes(status)) return new CallFailure('down', message, outage)
  if (BAD_GATEWAY.includes(status)) return new CallFailure('uncertain', message, outage)
  return new CallFailure(status === 500 ? 'uncertain' : 'rejected', message, { status, body })
}

export const saysServerIsAway = (status: number): boolean =>
  [503, 521, 523].includes(status) || BAD_GATEWAY.includes(status)

/** `Retry-After` holds seconds or a date. */
function delayIn(retryAfter: string): number | undefined {
  const delay = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now()
  return Number.isNaN(delay) ? undefined : Math.min(Math.max(0, delay), LONGEST_RETRY_AFTER_MS)
}
