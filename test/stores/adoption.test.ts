// What a listener has committed is delivered, whatever becomes of its process.
import { expect, test } from 'vitest'
import { handler, jsonLines, project } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { requestor, rules } from '../support/loops.ts'
import { counter, doubler } from '../support/policies.ts'
import { restHandlers } from '../support/rest.ts'
import { describeWith, eventually, REDIS_URL, unique } from '../support/services.ts'

async function receiver() {
  const state = { up: false, arrived: [] }
  const peer = await startHttpPeer(({ body, headers }) => {
    if (!state.up) return { status: 503 }
    state.arrived.push({ ...JSON.parse(body), id: headers['pdpa-id'] })
    return {}
  })
  return Object.assign(state, peer)
}

async function replica(model, url: string, env = {}) {
  const { post, inputs, outputs } = await restHandlers()
  return { ...project(model, { inputs, outputs: { ...outputs, hook: handler('RESTCLIENT', { url }) } }, env), post }
}

test('the outputs of requests outlive kill -9, even without albums, and keep their order and ids', async () => {
  const hook = await receiver()
  const app = await replica(doubler, hook.url)
  const first = await app.start()
  await first.ready()
  for (const n of [1, 2]) {
    app.post({ key: 'k', n }).catch(() => {})
    await eventually(async () => expect(await first.series('pdpa_commits_total')).toEqual([n]))
  }
  await eventually(() => expect(hook.received).not.toEqual([]))
  await first.stop('SIGKILL')

  hook.up = true
  await app.start()
  await eventually(() =>
    expect(hook.arrived).toMatchObject([{ n: 2, id: hook.received[0].headers['pdpa-id'] }, { n: 4 }]),
  )
})

describeWith(['redis'], 'a replica that stands still', () => {
  test('has its outbox adopted, and goes on with a new one when it wakes', { tags: ['release/long'] }, async () => {
    const [hook, env] = [await receiver(), { PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('test') }]
    const apps = [await replica(counter(), hook.url, env), await replica(counter(), hook.url, env)]
    const [sleeper, other] = await Promise.all(apps.map((app) => app.start()))
    await sleeper.ready()
    apps[0].post({ key: 'k', n: 0 }).catch(() => {})
    await eventually(() => expect(hook.received).not.toEqual([]))
    sleeper.child.kill('SIGSTOP')
    await eventually(() => expect(other.output.stderr).toContain('adopted a lane'))
    hook.up = true
    await eventually(() => expect(hook.arrived).toMatchObject([{ count: 1 }]))

    sleeper.child.kill('SIGCONT')
    await eventually(() => expect(sleeper.output.stderr).toContain('our lease ran out'))
    await apps[0].post({ key: 'k', n: 1 })
    await eventually(() => expect(hook.arrived.at(-1)).toMatchObject({ n: 1, count: 2 }))
    expect([(await sleeper.stop()).code, (await other.stop()).code]).toEqual([0, 0])
  })
})

test('a running worker takes up the letters of a request, of a call and of its reply when they are redriven', {
  tags: ['release/long'],
}, async () => {
  const answers = [{ status: 400 }, { body: '{"echo": "no number"}' }]
  const peer = await startHttpPeer(() => answers.shift() ?? { body: '{"echo": 7}' })
  const model = (In: object, Reply: object) =>
    rules(
      { In, Ask: {}, Reply, Done: { n: 'Integer', sameExecution: 'Boolean' } },
      [
        {
          on: 'In',
          send: 'Ask',
          logic: 'p.setProperty("n", 1); executor.getContextAlbum("Open").put("" + executor.executionId, 1)',
        },
        {
          on: 'Reply',
          send: 'Done',
          logic:
            'o.put("n", p.getProperty("n")); o.put("sameExecution", executor.getContextAlbum("Open").containsKey("" + executor.executionId))',
        },
      ],
      { Open: 'Integer' },
    )
  const { post, inputs, outputs } = await restHandlers()
  const pair = requestor('RESTREQUESTOR', { request: 'Ask', reply: 'Reply', input: { url: `${peer.url}/{n}` } })
  const file = handler('FILE', { fileName: 'out' }, { eventNameFilter: 'Done' })
  const out = { ...outputs.out, eventNameFilter: 'Done' }
  const app = project(model({ lacking: 'String' }, { echo: 'Integer' }), {
    inputs: { ...inputs, ...pair.input },
    outputs: { out, file, ...pair.output },
  })
  const redrive = async () =>
    expect(await app.pdpa(['dead-letters', 'redrive', '--all', '-c', 'config.json'])).toMatchObject({ code: 0 })
  const letterIs = (letter: object) => eventually(() => expect(app.deadLetters()).toMatchObject([letter]))
  let worker = await app.start()
  async function restartWith(In: object, Reply: object) {
    await worker.stop()
    app.write('model.apex', model(In, Reply))
    worker = await app.start()
  }

  await worker.ready()
  expect((await post({})).status).toBe(400)
  await restartWith({}, { echo: 'Integer' })
  await redrive()
  await letterIs({ stage: 'deliver', output: 'AskRequests' })
  await redrive()
  await letterIs({ stage: 'decode', input: 'AskReplies' })
  await restartWith({}, { echo: 'String' })
  await redrive()
  await eventually(() => expect(jsonLines(app.read('out'))).toMatchObject([{ n: 1, sameExecution: true }]))
  expect([app.deadLetters(), new Set(peer.received.map(({ headers }) => headers['pdpa-id'])).size]).toEqual([[], 1])
})
