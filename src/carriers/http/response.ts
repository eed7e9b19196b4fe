// What a response means: a reply, none, or a failure.
import { STATUS_CODES } from 'node:http'
import { type Payload, payloadOf } from '../../text/payload.ts'
import { CallFailure, type FailureKind } from '../carrier.ts'
import type { HttpResponse } from './exchange.ts'

const FAILURE_KINDS = new Map<number, FailureKind>([
  [429, 'down'],
  [503, 'down'],
  [500, 'uncertain'],
  [502, 'uncertain'],
  [504, 'uncertain'],
])

const LONGEST_RETRY_AFTER_MS = 300_000
const OTHER_CHARSET = /;\s*charset="?(?!utf-?8)([\w-]+)/i

export function replyIn(response: HttpResponse): Payload | undefined {
  const payload = decode(response)
  return typeof payload === 'string' && payload.trim() === '' ? undefined : payload
}

export function failureOf({ status, headers }: HttpResponse, label: string): CallFailure {
  const kind = FAILURE_KINDS.get(status) ?? 'rejected'
  const retryAfterMs = kind === 'down' ? delayIn(String(headers['retry-after'])) : undefined
  return new CallFailure(kind, `${label}: ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd(), { status, retryAfterMs })
}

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
