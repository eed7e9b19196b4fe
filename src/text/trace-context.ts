// W3C trace context. Unless spans are asked for, we are what the standard calls a pass-through service.
import { randomUUID } from 'node:crypto'
import type { Sampling } from '../ops/tracing.ts'
import { type RecordHeaders as Headers, type HeaderValue, lastValue } from './headers.ts'

export type TraceContext = { readonly traceparent: string; readonly tracestate?: string }

/** Version 00 ends with its flags. A later one may go on, and is only kept to a sane length. */
const TRACEPARENT =
  /^(?!ff)(?!00.{54})[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-[ -~]{0,456})?$/
const PRINTABLE = /^[ -~]+$/
/** The standard asks for at least 512. Much more, and a web server would refuse the request for it. */
const MAX_TRACESTATE_LENGTH = 2048

/** Kafka and logic keep the case of a name, and the standard says to expect any. */
function valueIn(headers: Headers, wanted: keyof TraceContext): string | undefined {
  for (const name in headers)
    if (name.length === wanted.length && name.toLowerCase() === wanted) return lastValue(headers[name] as HeaderValue)
  return undefined
}

const traceIdOf = (traceparent: string): string => traceparent.slice(3, 35)

/** Only whole entries may be cut off. */
function shortened(tracestate: string): string {
  if (tracestate.length <= MAX_TRACESTATE_LENGTH) return tracestate
  return tracestate.slice(0, Math.max(0, tracestate.lastIndexOf(',', MAX_TRACESTATE_LENGTH)))
}

/** What may be passed on. An invalid `traceparent` must be ignored, and its `tracestate` with it. */
export function traceContextOf(headers: Headers | undefined): TraceContext | undefined {
  const traceparent = headers && valueIn(headers, 'traceparent')
  if (!traceparent || !TRACEPARENT.test(traceparent)) return undefined
  // A tab means the same as a space here, and gRPC cannot carry one.
  const tracestate = shortened(valueIn(headers, 'tracestate') ?? '').replaceAll('\t', ' ')
  return PRINTABLE.test(tracestate) ? { traceparent, tracestate } : { traceparent }
}

export const isSampled = ({ traceparent }: TraceContext): boolean =>
  Number.parseInt(traceparent.slice(53, 55), 16) % 2 === 1

/** Random digits, drawn from a pool. A UUID's last group has none that are fixed. */
const randomHex = (length: number): string =>
  length > 0 ? randomUUID().slice(-Math.min(length, 12)) + randomHex(length - 12) : ''

/** The context of a new span. One that is not sampled passes its parent's on, if that is not sampled either. */
export function childOf(parent: TraceContext | undefined, { followsParent, ratio }: Sampling): TraceContext {
  const traceId = parent ? traceIdOf(parent.traceparent) : randomHex(32)
  const sampled =
    parent && followsParent ? isSampled(parent) : Number.parseInt(traceId.slice(-12), 16) < ratio * 2 ** 48
  if (parent && !sampled && !isSampled(parent)) return parent
  return { ...parent, traceparent: `00-${traceId}-${randomHex(16)}-${sampled ? '01' : '00'}` }
}

/** The same headers in another span of their trace. */
export function inSpan(headers: Headers, { traceparent }: TraceContext): Headers {
  return {
    ...Object.fromEntries(Object.entries(headers).filter(([name]) => name.toLowerCase() !== 'traceparent')),
    traceparent,
  }
}

/** The headers that logic set for an output, with the trace context of its input where logic left that open. */
export function withTraceContext(own: Headers | undefined, ofInput: Headers | undefined): Headers | undefined {
  const context = traceContextOf(ofInput)
  if (!context || !own) return own ?? context
  const { traceparent, tracestate } = context
  const ownParent = valueIn(own, 'traceparent')
  // The state of one trace says nothing about another.
  const sameTrace = ownParent === undefined || traceIdOf(ownParent) === traceIdOf(traceparent)
  return {
    ...(ownParent === undefined && { traceparent }),
    ...(tracestate && sameTrace && valueIn(own, 'tracestate') === undefined && { tracestate }),
    ...own,
  }
}
