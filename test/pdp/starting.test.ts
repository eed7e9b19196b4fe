// Policies that cannot start, and PDPs that have not started theirs yet.
import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { handler, project, toLines } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, kafkaIn, kafkaOut, record } from '../support/kafka.ts'
import { activePdp, ask, idsIn, launchPdp, onapConfig, playPap, restHandlers, toscaPolicy } from '../support/pap.ts'
import { doubler } from '../support/policies.ts'
import { describeWith, eventually, freePort, tempFolder, unique } from '../support/services.ts'
import { startWebSocketPeer } from '../support/websocket-peer.ts'

const takenPort = async () => (await startHttpPeer()).port
const socketOn = (port: number) => handler('WEBSOCKET', { wsClient: false, host: '127.0.0.1', port })
const outcomeOf = (status) => [idsIn(status), status.response.responseStatus, status.healthy]

/** A plugin that loads on the main thread, and in a pool thread does what `mischief` says while `arm` holds. */
function fickle(mischief: string) {
  const folder = tempFolder()
  const [file, flag] = [join(folder, 'plugin.mjs'), join(folder, 'flag')]
  const isArmed = `!isMainThread && existsSync(${JSON.stringify(flag)})`
  writeFileSync(
    file,
    `import { existsSync } from 'node:fs'
    import { isMainThread } from 'node:worker_threads'
    export default async function () { const armed = () => ${isArmed}; if (armed()) { ${mischief} } }`,
  )
  return {
    env: { PDPA_PLUGINS: file, PDPA_WORKERS: '1' },
    arm: () => writeFileSync(flag, ''),
    disarm: () => rmSync(flag),
  }
}

const THROWS = "throw new Error('no licence')"

describeWith(['kafka'], 'a port that another program holds', () => {
  test('fails a deployment, an upgrade or an activation, and the earlier version runs on', async () => {
    const [{ pdp }, port, taken] = [await activePdp(), await freePort(), await takenPort()]
    const refused = await pdp.deploy(toscaPolicy('Rest:0.9.0', doubler, restHandlers(taken)))
    expect(outcomeOf(refused)).toEqual([[], 'FAIL', 'HEALTHY'])
    expect(refused.response.responseMessage).toMatch(/Rest:0.9.0 is left out: .*the port is in use/)

    const first = toscaPolicy('Rest:1.0.0', doubler, restHandlers(port))
    await pdp.deploy(first)
    const { inputs, outputs } = restHandlers(port)
    const withSocket = { inputs, outputs: { ...outputs, Copy: socketOn(taken) } }
    for (const next of [restHandlers(taken), withSocket]) {
      const status = await pdp.upgrade(first, toscaPolicy('Rest:1.1.0', doubler, next))
      expect(outcomeOf(status)).toEqual([['Rest:1.0.0'], 'FAIL', 'HEALTHY'])
      expect(status.response.responseMessage).toMatch(/is refused, and 1.0.0 stays: .*the port is in use/)
      expect(await ask(port, { key: 'k', n: 1 })).toMatchObject({ n: 2 })
    }

    await pdp.setState('PASSIVE')
    await pdp.deploy(toscaPolicy('Socket', doubler, withSocket))
    expect(outcomeOf(await pdp.setState('ACTIVE'))).toEqual([['Rest:1.0.0'], 'FAIL', 'HEALTHY'])
  })

  test("is told from the policy's own, which passes to its next version or mode, or back", async () => {
    const [{ pdp }, port, taken] = [await activePdp(), await freePort(), await takenPort()]
    const sink = await startHttpPeer()
    const version = (number: string, more = {}) =>
      toscaPolicy(`Socket:${number}`, doubler, {
        inputs: { In: socketOn(port) },
        outputs: { Out: handler('RESTCLIENT', { url: `${sink.url}/${number}` }), ...more },
      })
    async function answering() {
      const before = sink.received.length
      const peer = await startWebSocketPeer('client', port)
      await peer.send([JSON.stringify({ name: 'In', key: 'k', n: 1 })])
      await eventually(() => expect(sink.received).toHaveLength(before + 1))
      peer.stop()
      return sink.received.at(-1).path
    }
    await pdp.deploy(version('1.0.0'))
    expect(outcomeOf(await pdp.deploy(version('1.1.0')))).toEqual([['Socket:1.1.0'], 'SUCCESS', 'HEALTHY'])
    expect(await answering()).toMatch(/\/1.1.0$/)

    const status = await pdp.deploy(version('1.2.0', { Copy: socketOn(taken) }))
    expect(outcomeOf(status)).toEqual([['Socket:1.1.0'], 'FAIL', 'HEALTHY'])
    expect(await answering()).toMatch(/\/1.1.0$/)

    for (const state of ['SAFE', 'ACTIVE'])
      expect(outcomeOf(await pdp.setState(state))).toEqual([['Socket:1.1.0'], 'SUCCESS', 'HEALTHY'])
    expect(await answering()).toMatch(/\/1.1.0$/)
  })
})

test.each([
  ['throws', THROWS, 'no licence'],
  ['ends the thread', 'process.exit(3)', 'code: 3'],
])('a run whose plugin %s in a pool thread reads no event, and touches no output', async (_, mischief, cause) => {
  const plugin = fickle(mischief)
  const files = {
    inputs: { in: handler('FILE', { fileName: 'in' }) },
    outputs: { out: handler('FILE', { fileName: 'out' }) },
  }
  const { write, read, run, deadLetters } = project(doubler, files, plugin.env)
  write('in', toLines([{ name: 'In', key: 'k', n: 1 }]))
  write('out', 'earlier results')
  plugin.arm()
  const { code, stderr } = await run()
  expect([code, stderr]).toEqual([1, expect.stringMatching(`^error: a thread cannot load the model: .*${cause}`)])
  expect([read('out'), deadLetters()]).toEqual(['earlier results', []])
})

describeWith(['kafka'], 'a model that a pool thread cannot load', () => {
  test('fails its deployment', async () => {
    const plugin = fickle(THROWS)
    plugin.arm()
    const { pdp } = await activePdp({ env: plugin.env })
    const status = await pdp.deploy(toscaPolicy('Double', doubler, restHandlers(await freePort())))
    expect(outcomeOf(status)).toEqual([[], 'FAIL', 'HEALTHY'])
    expect(status.response.responseMessage).toContain('no licence')
  })

  test('after a thread has been replaced has its events wait, and only the one that killed the thread is a letter', {
    tags: ['release/long'],
  }, async () => {
    const [kafka, plugin] = [await connectKafka(), fickle(THROWS)]
    const [input, output, group] = [await kafka.createTopic(), await kafka.createTopic(), unique('group')]
    const handlers = { inputs: { in: kafkaIn(input, group) }, outputs: { out: kafkaOut(output) } }
    const { start, deadLetters } = project(doubler, handlers, plugin.env)
    const [worker, answers] = [await start(), await kafka.watch(output)]
    await worker.ready()
    plugin.arm()
    await kafka.send(input, [record({ key: 'k', n: 1 }), record({ key: 'hog', n: 2 }), record({ key: 'k', n: 3 })])
    await eventually(async () =>
      expect(await worker.problems()).toEqual([expect.stringMatching(/^model: .*no licence/)]),
    )
    expect([deadLetters(), await kafka.groupOffsets(group, input)]).toEqual([[], [0]])

    plugin.disarm()
    await eventually(() => expect(answers.map(({ event }) => event.n)).toEqual([2, 6]))
    await eventually(() => expect(deadLetters()).toMatchObject([{ position: 1 }]))
  })
})

test('a PDP is not ready until the policies that it starts with are', async () => {
  const [plugin, port] = [fickle('while (armed()) await new Promise((wake) => setTimeout(wake, 20))'), await freePort()]
  plugin.arm()
  const policy = { topology_template: { policies: [{ it: toscaPolicy('Double', doubler, restHandlers(port)) }] } }
  const alone = (own: number) => JSON.parse(JSON.stringify(onapConfig('none', own)).replaceAll('"kafka"', '"NOOP"'))
  const files = { 'policy.json': JSON.stringify(policy) }
  const pdp = await launchPdp(alone, { env: plugin.env, files, args: ['-p', 'policy.json', '--state', 'ACTIVE'] })
  expect(await pdp.obstacles()).toEqual(['starting'])
  plugin.disarm()
  await eventually(async () => expect(await pdp.obstacles()).toEqual([]))
  expect(await ask(port, { key: 'k', n: 1 })).toMatchObject({ n: 2 })
})

describeWith(['kafka'], 'a PDP under a PAP', () => {
  test('is not ready until it has been given its policies and its state', async () => {
    const plugin = fickle('while (armed()) await new Promise((wake) => setTimeout(wake, 20))')
    plugin.arm()
    const pdp = await (await playPap()).startPdp({ env: plugin.env })
    await pdp.deploy(toscaPolicy('Double', doubler, restHandlers(await freePort())))
    const activating = pdp.setState('ACTIVE')
    await eventually(async () => expect(await pdp.obstacles()).toContain('waiting for the PAP'))
    plugin.disarm()
    await activating
    expect(await pdp.obstacles()).toEqual([])
  })
})

describeWith(['kafka'], 'a PDP with a policy whose output is down', () => {
  test("takes the others' requests, and exits 1 if it has to stop with events unfinished", async () => {
    const [{ pdp }, port] = [await activePdp({ env: { PDPA_DRAIN_TIMEOUT_MS: '200' } }), await freePort()]
    const statusOf = async (path: string) => (await fetch(`http://127.0.0.1:${pdp.port}${path}`)).status
    const probes = () => Promise.all(['/readyz', '/readyz/traffic'].map(statusOf))
    expect(await probes()).toEqual([200, 200])
    const { inputs, outputs } = restHandlers(port)
    const Down = handler('RESTCLIENT', { url: `http://127.0.0.1:${await freePort()}` })
    await pdp.deploy(toscaPolicy('Stuck', doubler, { inputs, outputs: { ...outputs, Down } }))
    ask(port, { key: 'k', n: 1 }).catch(() => {})
    await eventually(async () => expect(await probes()).toEqual([503, 200]))
    expect(await pdp.stop()).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('error: Stuck: events were still'),
    })
  })
})
