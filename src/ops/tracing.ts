// Spans as plain data, and what the usual OTEL_ variables ask for. `otlp.ts` is loaded only if they ask for any.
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

/**
 * Undefined unless the variables name a receiver or the exporter. A cluster may set them for all of its programs, so what
 * we do not have is only warned of, as OpenTelemetry asks.
 */
export function tracingIn(env: NodeJS.ProcessEnv, warn: (message: string) => void = () => {}): Tracing | undefined {
  function choice<T extends string>(variable: string, choices: readonly T[]): T | undefined {
    const given =
      env[variable]
        ?.toLowerCase()
        .split(/[\s,]+/)
        .filter(Boolean) ?? []
    const chosen = choices.find((one) => given.includes(one))
    if (!chosen && given[0])
      warn(`${variable} cannot be "${env[variable]}", and is ignored; ${suggest(given[0], choices)}`)
    return chosen
  }
  if (env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true') return undefined
  const endpoint = env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT || env.OTEL_EXPORTER_OTLP_ENDPOINT
  if (env.OTEL_TRACES_EXPORTER ? choice('OTEL_TRACES_EXPORTER', ['otlp', 'none']) !== 'otlp' : !endpoint)
    return undefined

  const sampler = choice('OTEL_TRACES_SAMPLER', SAMPLERS) ?? 'parentbased_always_on'
  const given = sampler.endsWith('ratio') ? Number(env.OTEL_TRACES_SAMPLER_ARG || 1) : Number(sampler.endsWith('on'))
  const ratio = given >= 0 && given <= 1 ? given : 1
  if (ratio !== given)
    warn(
      `OTEL_TRACES_SAMPLER_ARG cannot be "${env.OTEL_TRACES_SAMPLER_ARG}", and is ignored; give a number from 0 to 1`,
    )
  const protocol =
    choice('OTEL_EXPORTER_OTLP_TRACES_PROTOCOL', PROTOCOLS) ?? choice('OTEL_EXPORTER_OTLP_PROTOCOL', PROTOCOLS)
  return { followsParent: sampler.startsWith('parentbased'), ratio, protocol: protocol ?? 'http/protobuf' }
}
