// Sends spans to an OpenTelemetry receiver. The exporters read the variables for its address, headers, TLS and timeout.
import { ROOT_CONTEXT, SpanKind, SpanStatusCode, TraceFlags, trace } from '@opentelemetry/api'
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources'
import { AlwaysOnSampler, BatchSpanProcessor, type SpanExporter, TracerProvider } from '@opentelemetry/sdk-trace'
import { messageOf } from '../errors/errors.ts'
import type { Log } from './log.ts'
import { warnSparingly } from './repeated-warnings.ts'
import type { Tracer, Tracing } from './tracing.ts'
import { VERSION } from './version.ts'
import { within } from './waiting.ts'

const EXPORTERS = {
  'http/protobuf': () => import('@opentelemetry/exporter-trace-otlp-proto'),
  'http/json': () => import('@opentelemetry/exporter-trace-otlp-http'),
  grpc: () => import('@opentelemetry/exporter-trace-otlp-grpc'),
}

/** A batch gives all of its spans at once, and the library's usual queue would not hold them. */
const QUEUE_SIZE = 20_000
const LAST_EXPORT_TIMEOUT_MS = 5000

const idsOf = (traceparent: string) => ({ traceId: traceparent.slice(3, 35), spanId: traceparent.slice(36, 52) })

export async function startTracer({ protocol }: Tracing, log: Log): Promise<Tracer> {
  const otlp = new (await EXPORTERS[protocol]()).OTLPTraceExporter()
  const exporter: SpanExporter = {
    export: (spans, done) =>
      otlp.export(spans, (result) => {
        if (result.error) warnSparingly(log, 'spans could not be exported', messageOf(result.error))
        done(result)
      }),
    shutdown: () => otlp.shutdown(),
  }
  const number = (variable: string): number | undefined => Number(process.env[variable]) || undefined
  const processor = new BatchSpanProcessor({
    exporter,
    maxQueueSize: number('OTEL_BSP_MAX_QUEUE_SIZE') ?? QUEUE_SIZE,
    maxExportBatchSize: number('OTEL_BSP_MAX_EXPORT_BATCH_SIZE'),
    scheduledDelayMillis: number('OTEL_BSP_SCHEDULE_DELAY'),
    exportTimeoutMillis: number('OTEL_BSP_EXPORT_TIMEOUT'),
  })
  // Sampling and ids are settled where a span is made, since its children may have been committed before it is recorded.
  let ids = idsOf('')
  const provider = new TracerProvider({
    resource: defaultResource()
      .merge(resourceFromAttributes({ 'service.name': 'pdpa', 'service.version': VERSION }))
      .merge(detectResources({ detectors: [envDetector] })),
    sampler: new AlwaysOnSampler(),
    idGenerator: { generateTraceId: () => ids.traceId, generateSpanId: () => ids.spanId },
    spanProcessors: [processor],
  })
  const tracer = provider.getTracer('pdpa', VERSION)
  return {
    record({ name, kind, traceparent, parent, start, end, attributes, failure }) {
      ids = idsOf(traceparent)
      const context = parent
        ? trace.setSpanContext(ROOT_CONTEXT, { ...idsOf(parent), traceFlags: TraceFlags.SAMPLED })
        : ROOT_CONTEXT
      const options = { kind: kind === 'call' ? SpanKind.CLIENT : SpanKind.CONSUMER, startTime: start, attributes }
      const span = tracer.startSpan(name, options, context)
      if (failure !== undefined) span.setStatus({ code: SpanStatusCode.ERROR, message: failure })
      span.end(end)
    },
    close: () => within(LAST_EXPORT_TIMEOUT_MS, provider.shutdown()).catch(() => undefined),
  }
}
