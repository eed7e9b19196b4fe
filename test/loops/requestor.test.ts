import fc from 'fast-check'
import { expect, test } from 'vitest'
import { MAX_BATCH_RECORDS } from '../../src/carriers/batching.ts'
import { MAX_RECORD_EVENTS } from '../../src/ops/limits.ts'
import { handler, jsonLines, project, toLines } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, EARLIEST, kafkaIn, kafkaOut, withoutRepeats } from '../support/kafka.ts'
import { requestor, rules, stdin, stdout } from '../support/loops.ts'
import { counter, range } from '../support/policies.ts'
import { restHandlers } from '../support/rest.ts'
import { BROKER, describeWith, eventually, freePort, unique } from '../support/services.ts'

const EVENTS = {
  In: { n: 'Integer' },
  Ask: { n: 'Integer' },
  Reply: { echo: 'Integer', status: 'Integer' },
  Failed: { cause: 'String', status: 'Integer' },
  Done: { echo: 'Integer', status: 'Integer', byProperty: 'Integer', byId: 'Integer', replies: 'Integer' },
}

/** Remembers each request in two ways, and says on its reply what each of them gives. */
const LOOKUP = rules(
  EVENTS,
  [
    {
      on: 'In',
      send: 'Ask',
      logic:
        'p.setProperty("n", i.get("n")); executor.getContextAlbum("Open").put("" + executor.executionId, i.get("n"))',
    },
    {
      on: 'Reply',
      send: 'Done',
      logic: `var open = executor.getContextAlbum("Open");
        o.put("byProperty", p.getProperty("n")); o.put("byId", open.remove("" + executor.executionId));
        open.put("replies", open.getOrDefault("replies", 0) + 1); o.put("replies", open.get("replies"))`,
    },
    { on: 'Failed', send: 'Done', logic: 'o.put("byProperty", p.getProperty("n"))' },
  ],
  { Open: 'Integer' },
)

const numberIn = ({ path }: { path: string }) => Number(path.split('/').at(-1))
const reply = (echo: number, status = 200) => ({ status, body: JSON.stringify({ echo, status }) })
const ask = (url: string, settings: object = {}, input: object = {}) =>
  requestor('RESTREQUESTOR', {
    request: 'Ask',
    reply: 'Reply',
    input: { url: `${url}/items/{n}`, ...input },
    settings,
  })
const fromStdin = (pair) =>
  project(LOOKUP, { inputs: { ...stdin('In'), ...pair.input }, outputs: { ...stdout('Done'), ...pair.output } })
const numbers = (count: number) => toLines(range(count).map((n) => ({ n })))

/** Requests come from many senders at once, which is what lets more than one batch be under way. */
async function fromRest(pair) {
  const { post, inputs, outputs } = await restHandlers({}, 90_000)
  const app = project(LOOKUP, {
    inputs: { ...inputs, ...pair.input },
    outputs: { out: { ...outputs.out, eventNameFilter: 'Done' }, ...pair.output },
  })
  await (await app.start()).ready()
  const failed = () => app.deadLetters().map(({ payload }) => JSON.parse(payload).n)
  return { post, failed: () => failed().sort((a, b) => a - b) }
}

test('of 1,000 concurrent calls that are answered in any order or cut off, each is accounted for', {
  tags: ['release/long'],
}, async () => {
  const fates = fc.sample(fc.constantFrom(200, 200, 200, 200, 200, 200, 404, 500, 'reset'), { seed: 4, numRuns: 1000 })
  const [order] = fc.sample(fc.shuffledSubarray(range(1000), { minLength: 1000 }), { seed: 4, numRuns: 1 })
  const held = new Map<number, () => void>()
  const peer = await startHttpPeer(async (request) => {
    const n = numberIn(request)
    await new Promise<void>((release) => held.set(n, release))
    return fates[n] === 'reset' ? 'reset' : reply(n, fates[n])
  })
  const { post, failed } = await fromRest(
    ask(peer.url, { maxConcurrency: 1000, maxAttempts: 1 }, { httpCodeFilter: '200|404' }),
  )

  const answers = Promise.all(range(1000).map((n) => post({ n })))
  await eventually(() => expect(held.size).toBe(1000))
  for (const n of order) held.get(n)()

  const expected = fates.map((fate, n) => {
    if (fate === 'reset') return { status: 500, body: { errorMessage: expect.stringMatching(/closed|reset/i) } }
    if (fate === 500) return { status: 500, body: { errorMessage: expect.stringContaining('500') } }
    return { status: 200, body: { echo: n, status: fate, byProperty: n, byId: n } }
  })
  expect(await answers).toMatchObject(expected)
  await eventually(() => expect(failed()).toEqual(range(1000).filter((n) => fates[n] === 500 || fates[n] === 'reset')))
  expect(new Set(fates)).toEqual(new Set([200, 404, 500, 'reset']))
})

test('calls that are never answered fail their requests in time, and become dead letters', async () => {
  const peer = await startHttpPeer(() => 'silence')
  const { post, failed } = await fromRest(ask(peer.url, { maxAttempts: 1, requestorTimeout: 500 }))
  expect(await Promise.all(range(10).map((n) => post({ n })))).toMatchObject(
    Array(10).fill({ status: 500, body: { errorMessage: expect.stringContaining('500 ms') } }),
  )
  await eventually(() => expect(failed()).toEqual(range(10)))
})

test('no more calls are under way at once than the bound, and a run of files waits for their replies', async () => {
  const open: (() => void)[] = []
  let most = 0
  const peer = await startHttpPeer(async (request) => {
    await new Promise<void>((resolve) => {
      most = Math.max(most, open.push(resolve))
      if (open.length === 5) setImmediate(() => open.splice(0).forEach((release) => void release()))
    })
    return reply(numberIn(request))
  })
  const { code, stdout } = await fromStdin(ask(peer.url, { maxConcurrency: 5 })).run({ input: numbers(100) })
  expect([code, most, jsonLines(stdout).length]).toEqual([0, 5, 100])
  expect(peer.connections.opened).toBeLessThanOrEqual(10)
})

test.each([
  ['a GET', {}, {}, 3],
  ['a POST', {}, { httpMethod: 'POST' }, 1],
  ['a POST that the config allows to repeat', { retryActions: true, maxAttempts: 2 }, { httpMethod: 'POST' }, 2],
])(
  '%s whose outcome is not known is made the right number of times, and becomes a dead letter',
  async (_, settings, input, calls) => {
    const peer = await startHttpPeer(() => 'reset')
    const app = fromStdin(ask(peer.url, settings, input))
    expect(await app.run({ input: numbers(1) })).toMatchObject({ code: 0, stdout: '' })
    expect(peer.received).toHaveLength(calls)
    expect(app.deadLetters()).toMatchObject([{ stage: 'deliver', output: 'AskRequests', position: 1 }])
  },
)

test('a peer that asks for time is given it, even for a POST', async () => {
  const times: number[] = []
  const peer = await startHttpPeer(() =>
    times.push(Date.now()) === 1 ? { status: 429, headers: { 'retry-after': '1' } } : reply(0),
  )
  const { stdout } = await fromStdin(ask(peer.url, {}, { httpMethod: 'POST' })).run({ input: numbers(1) })
  expect(jsonLines(stdout)).toMatchObject([{ echo: 0 }])
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(990)
})

test('a final failure can be an event, which belongs to the execution that made the call', async () => {
  const peer = await startHttpPeer(() => ({ status: 403 }))
  const app = fromStdin(ask(peer.url, { failureEvent: 'Failed' }))
  const { stdout } = await app.run({ input: toLines([{ n: 7 }]) })
  expect([jsonLines(stdout), app.deadLetters()]).toMatchObject([[{ status: 403, byProperty: 7 }], []])
})

test('an empty reply is one with no fields, or a dead letter if its event needs some', {
  tags: ['release/long'],
}, async () => {
  const answers = [{ status: 204 }, { body: '[]' }, { body: ' \n' }, { body: '{"echo": 3}' }]
  const peer = await startHttpPeer((request) => answers[numberIn(request)])
  const model = (Reply: object) =>
    rules({ ...EVENTS, Reply }, [
      { on: 'In', send: 'Ask', logic: 'p.setProperty("n", i.get("n"))' },
      { on: 'Reply', send: 'Done', logic: 'o.put("byProperty", p.getProperty("n"))' },
    ])
  const pair = ask(peer.url)
  const app = project(model({ echo: 'Integer' }), {
    inputs: { ...stdin('In'), ...pair.input },
    outputs: { ...stdout('Done'), ...pair.output },
  })
  const decided = ({ stdout }) => jsonLines(stdout.replace(/^\w.*$/gm, '')).map(({ byProperty }) => byProperty)
  expect(decided(await app.run({ input: numbers(4) }))).toEqual([3])
  const cause = 'the reply is empty, and event "Reply" lacks the field "echo"'
  expect(app.deadLetters()).toMatchObject(range(3).map(() => ({ input: 'AskReplies', stage: 'decode', cause })))

  app.write('model.apex', model({ 'echo?': 'Integer' }))
  expect(decided(await app.pdpa(['dead-letters', 'redrive', '--all', '-c', 'config.json']))).toEqual([0, 1, 2])
  expect([app.deadLetters(), peer.received.length]).toEqual([[], 4])
})

test('a list that is fed back may hold more events than a record from outside', async () => {
  const model = `
    name: Flush
    events: { In: { n: integer }, List: { items: array }, Item: { n: integer }, Out: { n: integer } }
    policies:
      Split: { states: { S: { in: In, out: List, logic: "executor.outFields.items = Array.from({ length: executor.inFields.n }, (_, n) => ({ n }))" } } }
      Tell: { states: { S: { in: Item, out: Out, logic: return } } }`
  const eventProtocolParameters = { eventProtocol: 'JSON', parameters: { pojoField: 'items' } }
  const pair = requestor('EVENT_REQUESTOR', { request: 'List', reply: 'Item', settings: { eventProtocolParameters } })
  const service = { policyModelFileName: 'model.yaml' }
  const app = project('', {
    inputs: { ...stdin('In'), ...pair.input },
    outputs: { ...stdout('Out'), ...pair.output },
    service,
  })
  app.write('model.yaml', model)
  const { stdout: printed } = await app.run({ input: toLines([{ n: 0 }, { n: MAX_RECORD_EVENTS + 1 }]) })
  expect([jsonLines(printed).length, app.deadLetters()]).toEqual([MAX_RECORD_EVENTS + 1, []])
})

test('an event requestor feeds events back as new executions, in order and up to a bound', {
  tags: ['release/long'],
}, async () => {
  const model = rules({ Step: { left: 'Integer', note: 'String' }, Trace: { left: 'Integer', note: 'String' } }, [
    {
      on: 'Step',
      send: ['Step', 'Trace'],
      logic: 'executor.addFieldsToOutput({left: i.get("left") - 1, note: "" + p}); p.setProperty("a", "b")',
    },
  ])
  const pair = requestor('EVENT_REQUESTOR', { request: 'Step' })
  const app = project(model, {
    inputs: { ...stdin('Step'), ...pair.input },
    outputs: { ...stdout('Trace'), ...pair.output },
  })
  const { stdout: printed } = await app.run({ input: toLines([{ left: 101, note: '' }]) })
  expect(jsonLines(printed).map(({ left, note }) => [left, note])).toEqual(range(101).map((n) => [100 - n, '{}']))
  expect(app.deadLetters()).toMatchObject([
    { input: 'StepReplies', cause: 'events have been fed back 100 times in a row' },
  ])
  // The chain goes on where it was cut.
  const again = await app.pdpa(['dead-letters', 'redrive', '--all', '-c', 'config.json'])
  expect(JSON.parse(again.stdout.split('\n')[0])).toMatchObject({ left: -1 })
})

test('the bound on feedback is for each record, however many share its batch', async () => {
  const model = rules({ Step: { left: 'Integer' }, Done: {} }, [
    { on: 'Step', send: 'Step', logic: 'if (i.get("left") == 0) throw "end"; o.put("left", i.get("left") - 1)' },
  ])
  const pair = requestor('EVENT_REQUESTOR', {
    request: 'Step',
    settings: { eventProtocolParameters: { eventProtocol: 'JSON' }, headers: false },
  })
  const app = project(model, {
    inputs: { ...stdin('Step'), StepReplies: { ...pair.input.StepReplies, eventName: 'Step' } },
    outputs: pair.output,
  })
  await app.run({ input: toLines(range(400).map(() => ({ left: 30 }))) })
  expect(app.deadLetters().map(({ cause }) => cause.split(': ').at(-1))).toEqual(Array(400).fill('end'))
})

test('the events of a file have ids of their own, also on one line, and the same when it is read again', {
  tags: ['release/long'],
}, async () => {
  const peer = await startHttpPeer()
  const inputs = { in: handler('FILE', { fileName: 'in' }, { eventName: 'In' }) }
  const app = project(counter(), {
    inputs,
    outputs: { hook: handler('RESTCLIENT', { url: peer.url }, { maxConcurrency: 16 }) },
  })
  async function idsOfARun() {
    await app.run()
    return peer.received
      .splice(0)
      .map(({ headers }) => headers['pdpa-id'])
      .sort()
  }
  app.write('in', JSON.stringify(range(MAX_BATCH_RECORDS + 2).map((n) => ({ key: 'k', n }))))
  const first = await idsOfARun()
  expect([new Set(first).size, await idsOfARun()]).toEqual([MAX_BATCH_RECORDS + 2, first])
  app.write('in', '{"key": "another", "n": 1}')
  expect(first).not.toContain((await idsOfARun())[0])
})

describeWith(['kafka'], 'a crash between a request and its reply', () => {
  test("keeps the lane's order and the records' keys", async () => {
    const kafka = await connectKafka()
    const [from, to, group] = [await kafka.createTopic(), await kafka.createTopic(), unique('group')]
    let answerFirst: () => void
    const released = new Promise<void>((resolve) => {
      answerFirst = resolve
    })
    const peer = await startHttpPeer((request) =>
      peer.received.length === 2 ? 'silence' : released.then(() => reply(numberIn(request))),
    )
    const pair = ask(peer.url)
    const out = kafkaOut(
      to,
      { recordKey: 'input', bootstrapServers: `\${OUTPUT_BROKER:-${BROKER}}` },
      { eventNameFilter: 'Done' },
    )
    const app = project(LOOKUP, {
      inputs: {
        in: { ...kafkaIn(from, group, { ...EARLIEST, sessionTimeout: 3000 }), eventName: 'In' },
        ...pair.input,
      },
      outputs: { out, ...pair.output },
    })

    // The outbox ends up with the first request, the second, and then the reply to the first.
    const first = await app.start({ OUTPUT_BROKER: `127.0.0.1:${await freePort()}` })
    const committed = (count: number) =>
      eventually(async () => expect(await first.series('pdpa_commits_total')).toEqual([count]))
    for (const n of [0, 1]) {
      await kafka.send(from, [{ key: `key ${n}`, value: JSON.stringify({ n }) }])
      await committed(n + 1)
      await eventually(() => expect(peer.received).toHaveLength(n + 1))
    }
    answerFirst()
    await committed(3)
    await first.stop('SIGKILL')

    const received = await kafka.watch(to)
    await app.start()
    await eventually(() =>
      expect(received).toMatchObject([0, 1].map((n) => ({ key: `key ${n}`, event: { echo: n, replies: n + 1 } }))),
    )
    expect(peer.received.map(numberIn)).toEqual([0, 1, 1])
  })

  test('repeats only the calls that were not answered, with their ids, and each reply counts once', async () => {
    const kafka = await connectKafka()
    const [from, to, group] = [await kafka.createTopic(), await kafka.createTopic(), unique('group')]
    let crashed = false
    const peer = await startHttpPeer((request) =>
      crashed || numberIn(request) % 2 === 0 ? reply(numberIn(request)) : 'silence',
    )
    const pair = ask(peer.url)
    const app = project(LOOKUP, {
      inputs: {
        in: { ...kafkaIn(from, group, { ...EARLIEST, sessionTimeout: 3000 }), eventName: 'In' },
        ...pair.input,
      },
      outputs: { out: kafkaOut(to, {}, { eventNameFilter: 'Done' }), ...pair.output },
    })
    await kafka.send(
      from,
      range(10).map((n) => ({ key: `key ${n}`, value: JSON.stringify({ n }) })),
    )
    const received = await kafka.watch(to)

    const first = await app.start()
    await eventually(() => expect([received.length, peer.received.length]).toEqual([5, 10]))
    await first.stop('SIGKILL')
    expect(await kafka.groupOffsets(group, from)).toEqual([0])
    crashed = true

    await app.start()
    await eventually(async () => expect(await kafka.groupOffsets(group, from)).toEqual([10]))
    await eventually(() => expect(withoutRepeats(received)).toHaveLength(10))
    const done = withoutRepeats(received).map(({ event }) => event)
    expect(peer.received.slice(10).map(numberIn).sort()).toEqual([1, 3, 5, 7, 9])
    expect(done.map(({ echo, byId, byProperty }) => [echo, byId, byProperty]).sort()).toEqual(
      range(10).map((n) => [n, n, n]),
    )
    expect((await app.pdpa(['context', 'get', 'Open'])).stdout).toBe('{"key":"replies","value":10}\n')
    await eventually(async () =>
      expect((await app.pdpa(['offsets', '-c', 'config.json'])).stdout).toMatch(/\/0 +10 +10 +0 +10 +0 +ok/),
    )
  })
})
