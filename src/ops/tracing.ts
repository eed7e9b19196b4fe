// Spans as plain data, and what the usual OTEL_ variables ask for. `otlp.ts` is loaded only if they ask for any.
import { PdpaError } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'

export interface Span {
  readonly name: string
  readonly kind: 'execution' | 'call'
  /** Its own ids, and its parent's, as W3C trace context writes them. */
  readonly traceparent: string
  readonly parent: string | undefined
  /** Milliseconds since 1970, with a fraction. */
  readonly start: number
  readonly end: number
  readonly attributes: Readonly<Record<string, string | number | undefined>>
  readonly failure: string | undefined
}

export interface Tracer {
  /** It never waits. If the receiver is behind or down, spans are dropped. */
  record(span: Span): void
  close(): Promise<void>
}

export interface Sampling {
  /** True if a span with a parent is recorded when that was. */
  readonly followsParent: boolean
  /** The share of the other traces that is recorded. */
  readonly ratio: number
}

export const PROTOCOLS = ['http/protobuf', 'http/json', 'grpc'] as const
const SAMPLERS = ['always_on', 'always_off', 'traceidratio'].flatMap((name) => [name, `parentbased_${name}`])

export interface Tracing extends Sampling {
  readonly protocol: (typeof PROTOCOLS)[number]
}

export const preciseNow = (): number => performance.timeOrigin + performance.now()

/** Undefined unless the variables name a receiver or the exporter. Throws for what we do not have. */
export function tracingIn(env: NodeJS.ProcessEnv): Tracing | undefined {
  function choice<T extends string>(variable: string, choices: readonly T[]): T | undefined {
    const given = env[variable]?.trim().toLowerCase()
    if (!given || choices.includes(given as T)) return (given as T) || undefined
    throw new PdpaError('bad-call', `${variable} cannot be "${given}"`, { hint: suggest(given, choices) })
  }
  if (env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true') return undefined
  const exporter = choice('OTEL_TRACES_EXPORTER', ['otlp', 'none'])
  const endpoint = env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT || env.OTEL_EXPORTER_OTLP_ENDPOINT
  if (exporter === 'none' || !(exporter || endpoint)) return undefined

  const sampler = choice('OTEL_TRACES_SAMPLER', SAMPLERS) ?? 'parentbased_always_on'
  const ratio = sampler.endsWith('ratio') ? Number(env.OTEL_TRACES_SAMPLER_ARG || 1) : Number(sampler.endsWith('on'))
  if (!(ratio >= 0 && ratio <= 1))
    throw new PdpaError('bad-call', `OTEL_TRACES_SAMPLER_ARG cannot be "${env.OTEL_TRACES_SAMPLER_ARG}"`, {
      hint: 'give a number from 0 to 1',
    })
  const protocol =
    choice('OTEL_EXPORTER_OTLP_TRACES_PROTOCOL', PROTOCOLS) ?? choice('OTEL_EXPORTER_OTLP_PROTOCOL', PROTOCOLS)
  return { followsParent: sampler.startsWith('parentbased'), ratio, protocol: protocol ?? 'http/protobuf' }
}
