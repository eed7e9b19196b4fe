import { expect, test } from 'vitest'
import { startCds } from '../support/cds.ts'
import { handler, project } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, describeEachDriver, EARLIEST, kafkaIn, kafkaOut, record, using } from '../support/kafka.ts'
import { requestor, rules } from '../support/loops.ts'
import { range } from '../support/policies.ts'
import { restHandlers } from '../support/rest.ts'
import { describeWith, eventually, unique } from '../support/services.ts'

const trace = (n: number) => ({
  traceparent: `00-${String(n + 1).padStart(32, '0')}-00f067aa0ba902b7-01`,
  tracestate: `vendor=${n},other=x`,
})
const traceIn = ({ traceparent, tracestate }: Record<string, unknown>) => ({ traceparent, tracestate })

const EVENTS = { In: { n: 'Integer' }, Ask: { n: 'Integer' }, Reply: { n: 'Integer' }, Done: { n: 'Integer' } }
const lookUp = (logic: string, albums = {}) =>
  rules(
    EVENTS,
    [
      { on: 'In', send: 'Ask', logic },
      { on: 'Reply', send: 'Done' },
    ],
    albums,
  )
const ask = (url: string) =>
  requestor('RESTREQUESTOR', {
    request: 'Ask',
    reply: 'Reply',
    input: { url, httpMethod: 'POST' },
  })
const echo = ({ body }: { body: string }) => ({ body: JSON.stringify({ n: JSON.parse(body).n }) })

describeEachDriver(['kafka'], "a Kafka record's trace context", (driver) => {
  test('reaches its call, the output that follows the reply, and its dead letter', async () => {
    const kafka = await connectKafka()
    const [from, to, dead] = [await kafka.createTopic(), await kafka.createTopic(), await kafka.createTopic()]
    const peer = await startHttpPeer(echo)
    const pair = ask(peer.url)
    const logic = `if (i.get("n") == 4) executor.outRecord.headers.put("traceparent", "${trace(40).traceparent}")`
    const app = project(lookUp(logic), {
      inputs: { in: kafkaIn(from, unique('group'), EARLIEST), ...pair.input },
      outputs: { out: kafkaOut(to, {}, { eventNameFilter: 'Done' }), dead: kafkaOut(dead), ...pair.output },
      runtime: { deadLetterOutput: 'dead' },
    })
    const cases = [
      { sent: { ...trace(0), private: 'x' }, expected: trace(0) },
      { sent: undefined, expected: {} },
      { sent: { TraceParent: trace(2).traceparent }, expected: { traceparent: trace(2).traceparent } },
      { sent: { ...trace(3), traceparent: 'nonsense' }, expected: {} },
      { sent: trace(4), expected: { traceparent: trace(40).traceparent } },
    ]
    const events = cases.map(({ sent }, n) => ({ ...record({ n }), headers: sent }))
    await kafka.send(from, [...events, { value: 'not JSON', headers: trace(5) }])
    const [received, letters] = [await kafka.watch(to), await kafka.watch(dead)]
    await app.start(using(driver))

    await eventually(() => expect([received.length, letters.length]).toEqual([cases.length, 1]))
    for (const [n, { expected }] of cases.entries()) {
      expect(traceIn(peer.received.find(({ body }) => JSON.parse(body).n === n).headers)).toEqual(expected)
      const { headers } = received.find(({ event }) => event.n === n)
      expect(headers).toEqual({ ...expected, 'pdpa-id': expect.any(String) })
    }
    expect(traceIn(letters[0].headers)).toEqual(trace(5))
  })
})

describeWith(['kafka'], 'trace context', () => {
  test('goes from each REST request to Kafka, a REST client and gRPC', async () => {
    const kafka = await connectKafka()
    const [to, rest, peer] = [await kafka.createTopic(), await restHandlers(), await startHttpPeer()]
    const cds = await startCds(() => ({ status: { eventType: 'EVENT_COMPONENT_EXECUTED' } }))
    const app = project(rules(EVENTS, [{ on: 'In', send: 'Done' }]), {
      inputs: rest.inputs,
      outputs: {
        ...rest.outputs,
        topic: kafkaOut(to),
        client: handler('RESTCLIENT', { url: peer.url }),
        cds: handler('GRPC', { host: '127.0.0.1', port: cds.port, username: 'u', password: 'p', timeout: 30 }),
      },
    })
    const received = await kafka.watch(to)
    await (await app.start()).ready()
    await Promise.all(range(10).map((n) => rest.post({ n }, { headers: trace(n) })))

    await eventually(() => expect([received.length, peer.received.length, cds.headers.length]).toEqual([10, 10, 10]))
    for (const { event, headers } of received) expect(traceIn(headers)).toEqual(trace(Number(event.n)))
    for (const { body, headers } of peer.received) expect(traceIn(headers)).toEqual(trace(JSON.parse(body).n))
    expect(cds.headers.map(traceIn)).toEqual(expect.arrayContaining(range(10).map(trace)))
  })

  test('outlives a crash in the outbox', async () => {
    const kafka = await connectKafka()
    const [from, to] = [await kafka.createTopic(), await kafka.createTopic()]
    const peer = await startHttpPeer((request) => (peer.received.length === 1 ? 'silence' : echo(request)))
    const pair = ask(peer.url)
    const app = project(lookUp('executor.getContextAlbum("Seen").put("n", i.get("n"))', { Seen: 'Integer' }), {
      inputs: { in: kafkaIn(from, unique('group'), { ...EARLIEST, sessionTimeout: 3000 }), ...pair.input },
      outputs: { out: kafkaOut(to, {}, { eventNameFilter: 'Done' }), ...pair.output },
    })
    await kafka.send(from, [{ ...record({ n: 7 }), headers: trace(7) }])
    const received = await kafka.watch(to)
    const first = await app.start()
    await eventually(() => expect(peer.received).toHaveLength(1))
    await first.stop('SIGKILL')
    await app.start()

    await eventually(() => expect(received[0]?.headers).toMatchObject(trace(7)))
    const [before, after] = peer.received
    // The id names the commit, so the record was not simply run again.
    expect(after.headers).toMatchObject({ ...trace(7), 'pdpa-id': before.headers['pdpa-id'] })
  })
})
