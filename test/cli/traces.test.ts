import { expect, test } from 'vitest'
import { tracingIn } from '../../src/ops/tracing.ts'
import { project } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka } from '../support/kafka.ts'
import { BROKER, describeWith, eventually } from '../support/services.ts'

const POLICY = `
name: Traced
events:
  In: { key: string }
  Answer: {}
  Due: { key: string }
  Out: { key: string }
timers: { Later: Due }
policies:
  First:
    states:
      Ask: { in: In, call: { service: peer, request: In }, next: Wait }
      Wait: { in: Answer, out: [], logic: "executor.timers.Later.set(executor.trigger.key, 50, executor.trigger)" }
  Second:
    states:
      Tell: { in: Due, out: Out, logic: "if (executor.inFields.key === 'bad') throw new Error('no good')" }
`
const [TRACE, PARENT] = ['4bf92f3577b34da6a3ce929d0e0e4736', '00f067aa0ba902b7']

async function setUp() {
  const [kafka, peer] = [await connectKafka(), await startHttpPeer()]
  const [input, output] = [await kafka.createTopic(), await kafka.createTopic()]
  const app = project('', { inputs: {}, outputs: {} }, { PDPA_WORKERS: '1' })
  const topic = (topic: string) => ({ brokers: BROKER, topic })
  app.write('policy.yaml', POLICY)
  app.write(
    'config.json',
    JSON.stringify({
      policy: 'policy.yaml',
      inputs: { in: { kafka: { ...topic(input), group: input } } },
      services: { peer: { http: { url: peer.url } } },
      outputs: { out: { kafka: topic(output) } },
    }),
  )
  const send = (key: string, flags?: string) =>
    kafka.send(input, [
      {
        value: JSON.stringify({ key }),
        headers: flags ? { traceparent: `00-${TRACE}-${PARENT}-${flags}`, tracestate: 'a=b' } : {},
      },
    ])
  return { app, peer, send, received: await kafka.watch(output) }
}

describeWith(['kafka'], 'a trace through a call and a timer', () => {
  test('is passed on unchanged while no spans are asked for', async () => {
    const { app, peer, send, received } = await setUp()
    await Promise.all([app.start(), send('a', '01')])
    await eventually(() => expect(received).toHaveLength(1))
    for (const { headers } of [peer.received[0], received[0]])
      expect(headers).toMatchObject({ traceparent: `00-${TRACE}-${PARENT}-01`, tracestate: 'a=b' })
  })

  test('arrives whole at an OTLP receiver, and one that is not sampled does not', async () => {
    const [{ app, peer, send, received }, receiver] = [await setUp(), await startHttpPeer(() => ({ body: '{}' }))]
    for (const [key, flags] of [['bad'], ['unsampled', '00'], ['sampled', '01']]) await send(key, flags)
    const worker = await app.start({
      OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
      OTEL_SERVICE_NAME: 'watchdog',
    })
    await eventually(() => expect([received.length, app.deadLetters().length]).toEqual([2, 1]))
    await worker.stop()

    const exported = receiver.received.flatMap(({ body }) => JSON.parse(body).resourceSpans)
    expect(exported[0].resource.attributes).toContainEqual({ key: 'service.name', value: { stringValue: 'watchdog' } })
    const spans = exported.flatMap(({ scopeSpans }) => scopeSpans.flatMap((scope) => scope.spans))
    function chainFrom(parent: string | undefined) {
      const child = spans.find(({ parentSpanId }) => parentSpanId === parent)
      return child ? [child, ...chainFrom(child.spanId)] : []
    }
    const [given, started] = [chainFrom(PARENT), chainFrom(undefined)]
    expect(spans).toHaveLength(8)
    for (const chain of [given, started]) {
      expect(chain.map(({ name }) => name)).toEqual(['In', 'call peer', 'Answer', 'Due'])
      expect(new Set(chain.map(({ traceId }) => traceId)).size).toBe(1)
      const times = chain.flatMap((span) => [span.startTimeUnixNano, span.endTimeUnixNano]).map(Number)
      expect(times.every((time) => Math.abs(time / 1e6 - Date.now()) < 600_000)).toBe(true)
    }
    expect(started.at(-1).status).toMatchObject({ code: 2, message: expect.stringContaining('no good') })
    expect(given.at(-1).attributes).toContainEqual({ key: 'pdpa.timer', value: { stringValue: 'Later' } })
    expect(peer.received[2].headers).toMatchObject({
      traceparent: `00-${TRACE}-${given[1].spanId}-01`,
      tracestate: 'a=b',
    })
    const parentOf = (key: string) => received.find(({ event }) => event.key === key).headers.traceparent
    expect([parentOf('sampled'), parentOf('unsampled')]).toEqual([
      `00-${TRACE}-${given[3].spanId}-01`,
      `00-${TRACE}-${PARENT}-00`,
    ])
  })
})

test('the usual variables say whether and what to trace', () => {
  const on = { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://127.0.0.1:1' }
  expect(
    [{}, { ...on, OTEL_SDK_DISABLED: 'TRUE' }, { ...on, OTEL_TRACES_EXPORTER: 'none' }].flatMap(
      (env) => tracingIn(env) ?? [],
    ),
  ).toEqual([])
  expect(tracingIn(on)).toEqual({ followsParent: true, ratio: 1, protocol: 'http/protobuf' })
  expect(tracingIn({ ...on, OTEL_TRACES_SAMPLER: 'traceidratio', OTEL_TRACES_SAMPLER_ARG: '0.25' })).toMatchObject({
    followsParent: false,
    ratio: 0.25,
  })
  expect(tracingIn({ ...on, OTEL_TRACES_SAMPLER: 'parentbased_always_off' })).toMatchObject({
    followsParent: true,
    ratio: 0,
  })
  const warnings: string[] = []
  const warned = (env) => tracingIn({ ...on, ...env }, (message) => warnings.push(message))
  expect(warned({ OTEL_TRACES_EXPORTER: 'zipkin' })).toBeUndefined()
  expect(
    warned({
      OTEL_TRACES_EXPORTER: 'console, otlp',
      OTEL_TRACES_SAMPLER: 'traceidratio',
      OTEL_TRACES_SAMPLER_ARG: '5',
    }),
  ).toMatchObject({ ratio: 1 })
  expect(warnings).toEqual([expect.stringContaining('cannot be "zipkin"'), expect.stringContaining('cannot be "5"')])
})
