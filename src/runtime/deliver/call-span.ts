import type { RetryScope } from '../../ops/retry.ts'
import { preciseNow } from '../../ops/tracing.ts'
import { childOf, inSpan, isSampled, traceContextOf } from '../../text/trace-context.ts'
import type { Outgoing, Route } from '../commit/effects.ts'
import type { Destination, Result } from './destination.ts'

/**
 * If the message's trace is being recorded, gives the call a span that covers all of its attempts. The message that is
 * returned is then in that span, and so are the peer's work and the execution of the reply.
 */
export function startCallSpan(
  message: Outgoing,
  { name, carrier }: Destination,
  { policy }: Route,
  { tracer }: RetryScope,
): [message: Outgoing, end?: (result: Result) => void] {
  const parent = tracer && traceContextOf(message.headers)
  if (!parent || !isSampled(parent) || ('call' in carrier && carrier.feedsBack)) return [message]
  const [own, start] = [childOf(parent, { followsParent: true, ratio: 1 }), preciseNow()]
  const end = (result: Result): void =>
    tracer.record({
      name: `call ${name}`,
      kind: 'call',
      traceparent: own.traceparent,
      parent: parent.traceparent,
      start,
      end: preciseNow(),
      attributes: { 'pdpa.policy': policy, 'pdpa.attempts': result.attempts },
      failure: 'failure' in result ? result.failure.message : undefined,
    })
  return [{ ...message, headers: inSpan(message.headers ?? {}, own) }, end]
}
