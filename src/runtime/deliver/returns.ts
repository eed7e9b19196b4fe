// What becomes of a message once it has arrived or finally failed: nothing more, a record for the policy, or a dead letter.

import { type CallFailure, messageId } from '../../carriers/carrier.ts'
import { MAX_FEEDBACK_DEPTH, MAX_FEEDBACK_EVENTS } from '../../ops/limits.ts'
import { type Payload, payloadToJson } from '../../text/payload.ts'
import { traceContextOf } from '../../text/trace-context.ts'
import { type Arrival, type Outgoing, undelivered } from '../commit/effects.ts'
import { type DeadLetter, deadLetter, type LetterHead } from '../dead-letters/letter.ts'
import { callFailed } from '../thread/call-failed.ts'
import type { Inheritance } from '../thread/job.ts'
import type { Result } from './destination.ts'
import type { Output } from './outputs.ts'
import type { Chain } from './waiters.ts'

/** A record that has come back, and the input that takes it. */
type Return = Arrival & { readonly input: string }

export type Sender = Pick<Output, 'name' | 'replies' | 'failures' | 'destination'>

export function sequelOf(
  message: Outgoing,
  result: Result,
  { name: output, replies, failures, destination }: Sender,
  chain: Pick<Chain, 'returns'>,
  head: LetterHead,
): Return | DeadLetter | undefined {
  const { executionId, properties, resume } = message
  const state = 'reply' in result ? resume?.next : resume?.onError
  const input = resume ? state && replies : 'reply' in result ? replies : failures
  const carrier = destination && 'call' in destination.carrier ? destination.carrier : undefined
  if (input === undefined)
    return 'reply' in result
      ? undefined
      : undelivered(message, output, result.failure.message, head, Boolean(carrier ?? resume))
  if (resume) {
    const { attempts } = result
    const payload = 'reply' in result ? (result.reply ?? '') : callFailed(result.failure, attempts)
    const inherits = { executionId, properties, resume: { ...resume, attempts, failed: 'failure' in result } }
    const back = returnOf(message, { input, payload, inherits }, chain, head)
    return 'stage' in back ? back : { ...back, replyTo: message }
  }

  // As in APEX, an event that is fed back starts a new execution, and a reply goes on with its request's.
  const isNew = 'reply' in result && carrier?.feedsBack
  const payload = 'reply' in result ? (result.reply ?? '') : failureFields(output, message.payload, result.failure)
  return returnOf(message, { input, payload, inherits: isNew ? undefined : { executionId, properties } }, chain, head)
}

/** The record that comes back for a message, or a dead letter if its chain has passed a bound. */
export function returnOf(
  message: Outgoing,
  { input, payload, inherits }: { input: string; payload: Payload; inherits?: Inheritance | undefined },
  chain: Pick<Chain, 'returns'>,
  head: LetterHead,
): Return | DeadLetter {
  const { position, source } = message
  const origin = { request: messageId(message), inherits, depth: (source?.depth ?? 0) + 1 }
  const record = {
    payload,
    position,
    key: source?.key,
    timestamp: source?.time,
    headers: traceContextOf(message.headers),
    origin,
  }
  const tooDeep = origin.depth > MAX_FEEDBACK_DEPTH
  if (!tooDeep && ++chain.returns <= MAX_FEEDBACK_EVENTS) return { ...record, input }
  const bound = tooDeep ? `${MAX_FEEDBACK_DEPTH} times in a row` : `${MAX_FEEDBACK_EVENTS} times for one record`
  const cause = `events have been fed back ${bound}`
  return deadLetter(
    head,
    { ...record, ...inherits, eventTime: source?.time },
    { id: origin.request, input, stage: 'execute', cause },
  )
}

/** The fields that a failure event may declare. */
function failureFields(output: string, payload: Payload, { message: cause, status }: CallFailure): string {
  const event = payloadToJson(payload)
  return JSON.stringify({
    output,
    cause,
    status: status ?? null,
    event: typeof event === 'string' ? event : event.base64,
  })
}
