import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { loadOnapConfig } from '../../src/config/onap-config.ts'
import { Report } from '../../src/errors/diagnostics.ts'
import { handler, jsonLines, pdpa, USUAL_TIME_LIMIT } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { kafkaIn, kafkaOut } from '../support/kafka.ts'
import { oneTask } from '../support/models.ts'
import { activePdp, ask, idsIn, launchPdp, onapConfig, playPap, restHandlers, toscaPolicy } from '../support/pap.ts'
import { counter, doubler, range } from '../support/policies.ts'
import { describeWith, eventually, freePort, tempFolder } from '../support/services.ts'

const withOutput = (port: number, output: object) => {
  const { inputs, outputs } = restHandlers(port)
  return { inputs, outputs: { ...outputs, Copy: output } }
}

describeWith(['kafka'], 'the policies that a PAP sends', () => {
  test('one that is at fault is left out and named with its cause, in any state', async () => {
    const [pdp, port] = [await (await playPap()).startPdp(), await freePort()]
    const faulty = {
      'Syntax:1.0.0 is left out': toscaPolicy('Syntax', { ...doubler, logic: 'var = ;' }, restHandlers(port)),
      'the JMS provider at t3://host needs': toscaPolicy(
        'Jms',
        doubler,
        withOutput(port, handler('JMS', { providerUrl: 't3://host' })),
      ),
      'the class org.onap.policy.rest.RestManager is not available': toscaPolicy(
        'Calling',
        { ...doubler, logic: 'try { new org.onap.policy.rest.RestManager().get("url") } catch (e) {} true' },
        restHandlers(port),
      ),
      'the policy holds no model': toscaPolicy('Empty', undefined, restHandlers(port)),
      'there is no engine config here': { name: 'Guard', version: '1.0.0', properties: { actor: 'SO' } },
    }
    for (const state of ['PASSIVE', 'ACTIVE']) {
      await pdp.setState(state)
      const status = await pdp.deploy(...Object.values(faulty), toscaPolicy('Good', doubler, restHandlers(port)))
      expect(status).toMatchObject({
        healthy: 'HEALTHY',
        policies: [{ name: 'Good' }],
        response: { responseStatus: 'FAIL' },
      })
      for (const cause of Object.keys(faulty)) expect(status.response.responseMessage).toContain(cause)
      expect(status.response.responseMessage).toMatch(/Syntax:1.0.0 is left out: .*Task.*Unexpected token/)
    }
    expect(await pdp.metric('pdpa_policy_deployments_total{operation="deploy",status="FAIL"}')).toBe(10)
  })

  test('one whose broker or store cannot be had is listed and reported, and holds up no other', {
    tags: ['release/long'],
  }, async () => {
    const [port, dead] = [await freePort(), await freePort()]
    const { pap, pdp } = await activePdp()
    const away = { bootstrapServers: `127.0.0.1:${dead}` }
    const noBroker = toscaPolicy('NoBroker', doubler, {
      inputs: { In: kafkaIn('in', 'group', away) },
      outputs: { Out: kafkaOut('out', away) },
    })
    const status = await pdp.deploy(noBroker, toscaPolicy('Fine', doubler, restHandlers(port)))
    expect(idsIn(status)).toEqual(['NoBroker:1.0.0', 'Fine:1.0.0'])
    expect(status).toMatchObject({ healthy: 'NOT_HEALTHY', response: { responseStatus: 'SUCCESS' } })
    expect(status.response.responseMessage).toContain('NoBroker: input "In": Kafka at')
    expect(await pdp.health()).toMatchObject({ healthy: false, code: 500, message: 'not alive' })
    expect(await ask(port, { key: 'k', n: 1 })).toMatchObject({ n: 2 })

    await pdp.undeploy(noBroker)
    expect(await pdp.health()).toEqual({ name: pdp.name, url: 'self', healthy: true, code: 200, message: 'alive' })

    const storeless = await pap.startPdp({
      env: { PDPA_REDIS_URL: `redis://127.0.0.1:${dead}` },
      args: ['--state', 'ACTIVE'],
    })
    const answer = await storeless.deploy(toscaPolicy('Count', counter(), restHandlers(await freePort())))
    expect([idsIn(answer), answer.healthy, answer.description]).toEqual([
      ['Count:1.0.0'],
      'NOT_HEALTHY',
      expect.stringContaining('store'),
    ])
  })

  test('an upgrade that is at fault, or changes an album, is refused while the old version answers on', async () => {
    const [{ pdp }, port] = [await activePdp(), await freePort()]
    const version = (number: string, task) => toscaPolicy(`Count:${number}`, task, restHandlers(port))
    const [first, retyped] = [
      version('1.0.0', counter()),
      version('1.1.0', { ...counter(), albums: { Counts: 'Double' } }),
    ]
    await pdp.deploy(first)
    await ask(port, { key: 'k', n: 0 })
    for (const [next, cause] of [
      [retyped, 'album "Counts:0" has the schema'],
      [version('1.2.0', { ...counter(), logic: '}' }), 'Unexpected token'],
    ]) {
      const status = await pdp.upgrade(first, next)
      expect([idsIn(status), status.response.responseStatus]).toEqual([['Count:1.0.0'], 'FAIL'])
      expect(status.response.responseMessage).toContain('is refused, and 1.0.0 stays')
      expect(status.response.responseMessage).toContain(cause)
    }
    expect(await ask(port, { key: 'k', n: 0 })).toMatchObject({ count: 2 })

    await pdp.undeploy(first)
    expect((await pdp.deploy(retyped)).response.responseMessage).toContain(
      'is left out: album "Counts:0" is stored with the schema',
    )
  })

  test('the empty album of an undeployed policy keeps no other policy out', async () => {
    const [{ pdp }, port] = [await activePdp(), await freePort()]
    const first = toscaPolicy('First:1.0.0', { ...counter(), albums: { Counts: 'Double' } }, restHandlers(port))
    await pdp.deploy(first)
    await pdp.undeploy(first)
    expect(idsIn(await pdp.deploy(toscaPolicy('Second:1.0.0', counter(), restHandlers(port))))).toEqual([
      'Second:1.0.0',
    ])
    expect(await ask(port, { key: 'k', n: 0 })).toMatchObject({ count: 1 })
  })

  test('no request is turned down while a policy is upgraded, whether or not its carriers change', async () => {
    const [{ pdp }, port] = [await activePdp(), await freePort()]
    const version = (n: number) =>
      toscaPolicy(`Count:1.${n}.0`, counter(), restHandlers(port, { corsOrigins: [`http://o${n >> 1}`] }))
    await pdp.deploy(version(0))
    const counts = []
    let asking = true
    const askers = range(4).map(async () => {
      while (asking) counts.push((await ask(port, { key: 'k', n: 0 })).count)
    })
    for (const n of range(6))
      expect(idsIn(await pdp.upgrade(version(n), version(n + 1)))).toEqual([`Count:1.${n + 1}.0`])
    asking = false
    await Promise.all(askers)
    expect(counts.sort((a, b) => a - b)).toEqual(range(counts.length).map((n) => n + 1))
  })

  test('policies share a port and every name, and keep their ephemeral albums and their passwords apart', async () => {
    const [{ pdp }, port] = [await activePdp(), await freePort()]
    const ephemeral = (type: string) => ({
      ...counter(),
      albums: { Counts: type },
      album: 'scope=EPHEMERAL writable=true',
    })
    const [first, second] = [
      toscaPolicy('First', ephemeral('Long'), restHandlers(port)),
      toscaPolicy('Second', ephemeral('Integer'), restHandlers(port)),
    ]
    await pdp.deploy(
      first,
      second,
      toscaPolicy('Locked', doubler, restHandlers(port, { userName: 'u', password: 'p' })),
    )
    const count = async (path: string) => (await ask(port, { key: 'k', n: 0 }, path)).count
    expect([await count('In'), await count('First/In'), await count('Second/In')]).toEqual([1, 2, 1])
    expect((await ask(port, {}, 'Locked/In')).status).toBe(401)
    await eventually(() =>
      expect(pdp.output.stderr).toContain(`so use http://127.0.0.1:${port}/apex/Second/In/EventIn`),
    )

    await pdp.undeploy(first)
    // This may be an upgrade, so its requests must not go to another policy.
    expect(await ask(port, { key: 'k', n: 0 })).toMatchObject({
      status: 400,
      errorMessage: 'there is no input "In"; try /apex/Second/In/EventIn',
    })
    await pdp.deploy(first)
    expect([await count('In'), await count('Second/In')]).toEqual([1, 2])
  })

  test('a policy whose logic never ends moves to a thread of its own', { tags: ['release/long'] }, async () => {
    const [{ pdp }, port] = [await activePdp({ env: { ...USUAL_TIME_LIMIT, PDPA_WORKERS: '1' } }), await freePort()]
    await pdp.deploy(toscaPolicy('Good', doubler, restHandlers(port)), toscaPolicy('Bad', doubler, restHandlers(port)))
    expect((await ask(port, { key: 'loop', n: 0 }, 'Bad/In')).exceptionMessage).toContain('time limit')
    // On a shared thread, at most two would get in between the two runs of a loop. A slow machine gets more tries.
    await eventually(async () => {
      let stuck = true
      const looping = ask(port, { key: 'loop', n: 0 }, 'Bad/In').finally(() => (stuck = false))
      for (const n of range(10)) expect(await ask(port, { key: 'k', n }, 'Good/In')).toMatchObject({ n: 2 * n })
      const overtook = stuck
      await looping
      expect(overtook).toBe(true)
    })
  })

  test('each mode answers a request in its own way, and only ACTIVE calls production', async () => {
    const [{ pdp }, port] = [await activePdp(), await freePort()]
    const [production, sandbox] = [await startHttpPeer(), await startHttpPeer()]
    const { inputs, outputs } = withOutput(
      port,
      handler('RESTCLIENT', { url: production.url }, { sandbox: { url: sandbox.url } }),
    )
    const others = {
      Unsandboxed: handler('RESTCLIENT', { url: production.url }),
      File: handler('FILE', { fileName: 'out.jsonl' }),
    }
    await pdp.deploy(toscaPolicy('Count', counter(), { inputs, outputs: { ...outputs, ...others } }))
    const askIn = async (state: string) => pdp.setState(state).then(() => ask(port, { key: 'k', n: 0 }))
    const written = (file: string) => jsonLines(readFileSync(join(pdp.folder, '.pdpa/files', file), 'utf8')).length

    expect(await askIn('ACTIVE')).toMatchObject({ status: 200, mode: null, count: 1 })
    expect(await askIn('PASSIVE')).toEqual({
      status: 503,
      mode: 'PASSIVE',
      errorMessage: 'the PDP is PASSIVE, and runs no policy',
    })
    for (const _ of range(2))
      expect(await askIn('SAFE')).toMatchObject({ status: 200, mode: 'SAFE', pdpaMode: 'SAFE', count: 2 })
    for (const count of [1, 2])
      expect(await askIn('TEST')).toMatchObject({ status: 200, mode: 'TEST', pdpaMode: 'TEST', count })
    await eventually(() =>
      expect([
        production.received.length,
        sandbox.received.length,
        written('out.jsonl'),
        written('out.jsonl.test'),
      ]).toEqual([2, 2, 1, 2]),
    )
    await eventually(() => expect(pdp.decisions().map(({ mode }) => mode)).toEqual(['SAFE', 'SAFE', 'TEST', 'TEST']))
    const answer = await askIn('ACTIVE')
    expect([answer.count, answer.pdpaMode]).toEqual([2, undefined])
  })

  test("a replica's own trouble, or its sandbox's, never has a policy left out", async () => {
    const [{ pdp }, port] = [await activePdp({ env: { PDPA_DECISION_FILE: 'logs/decisions.jsonl' } }), await freePort()]
    const parts = withOutput(port, handler('FILE', { fileName: 'out' }, { sandbox: { fileName: 'no/such/folder' } }))
    const status = await pdp.deploy(toscaPolicy('Good', doubler, parts))
    expect([idsIn(status), status.description]).toEqual([['Good:1.0.0'], expect.stringContaining('decisions.jsonl')])
    mkdirSync(join(pdp.folder, 'logs'))
    expect(await pdp.setState('TEST')).toMatchObject({ policies: [{ name: 'Good' }], healthy: 'NOT_HEALTHY' })
    expect(await pdp.setState('ACTIVE')).toMatchObject({ policies: [{ name: 'Good' }], healthy: 'HEALTHY' })
  })

  test('an input file is read once through upgrades and modes, and a policy can only add to the mask', {
    tags: ['release/long'],
  }, async () => {
    const { pdp } = await activePdp({ env: { PDPA_DECISION_FILE: '-', PDPA_DECISION_MASK: 'n' } })
    const file = join(pdp.folder, '.pdpa/files/in.jsonl')
    writeFileSync(file, '{"name": "In", "key": "k", "n": 1}')
    const parts = {
      inputs: { In: handler('FILE', { fileName: 'in.jsonl' }) },
      outputs: { Out: handler('FILE', { fileName: 'out.jsonl' }) },
      runtime: { decisionMask: ['key'] },
    }
    await pdp.deploy(toscaPolicy('Count:1.0.0', counter(), parts))
    await eventually(() => expect(pdp.decisions()).toMatchObject([{ event: { key: '***', n: '***' } }]))
    await pdp.deploy(toscaPolicy('Count:1.1.0', counter(), parts))
    for (const state of ['PASSIVE', 'ACTIVE', 'PASSIVE']) await pdp.setState(state)
    writeFileSync(file, '{"name": "In", "key": "k", "n": 22}')
    await pdp.setState('ACTIVE')
    const outputs = () => jsonLines(readFileSync(join(pdp.folder, '.pdpa/files/out.jsonl'), 'utf8'))
    await eventually(() =>
      expect(outputs()).toMatchObject([
        { n: 1, count: 1 },
        { n: 22, count: 2 },
      ]),
    )
  })

  test('they reach only files under the root, and only the variables that are allowed', {
    tags: ['release/long'],
  }, async () => {
    const [outside, port] = [tempFolder(), await freePort()]
    const root = join(outside, 'root')
    mkdirSync(root)
    writeFileSync(join(outside, 'secret'), 'secret')
    writeFileSync(
      join(outside, 'plugin.js'),
      `require('node:fs').writeFileSync(${JSON.stringify(join(outside, 'ran'))}, '')`,
    )
    symlinkSync(outside, join(root, 'link'))
    symlinkSync(join(outside, 'new'), join(root, 'dangling'))
    const env = {
      PDPA_FILE_ROOT: root,
      PDPA_POLICY_VARIABLES: 'SITE,TEAM_*',
      SITE: 'east',
      TEAM_NAME: 'blue',
      SITE_SECRET: 'hunter2',
    }
    const { pdp } = await activePdp({ env })
    const toFile = (fileName: string) => withOutput(port, handler('FILE', { fileName }))
    const secret = join(outside, 'secret')
    const ssl = {
      kafkaProperties: [
        ['security.protocol', 'SSL'],
        ['ssl.truststore.location', secret],
      ],
    }

    for (const parts of [
      ...['../secret', secret, 'link/secret', 'link/new', 'dangling', '../root-too/out'].map(toFile),
      { ...restHandlers(port), service: { policy_type_impl: undefined, policyModelFileName: '../secret' } },
      restHandlers(await freePort(), { https: true, certificateFile: secret }),
      withOutput(port, kafkaOut('out', ssl)),
      withOutput(
        port,
        kafkaOut('out', {}, { eventProtocolParameters: { eventProtocol: 'AVRO', parameters: { schemaFile: secret } } }),
      ),
    ]) {
      const { response } = await pdp.deploy(toscaPolicy('Reaching', doubler, parts))
      expect(response.responseMessage).toMatch(/is left out: .*is outside the file root/)
    }
    writeFileSync(join(root, 'script.apex'), '#MACROFILE:"../secret"')
    const scripted = toscaPolicy('Scripted', undefined, {
      ...restHandlers(port),
      service: { policyModelFileName: 'script.apex' },
    })
    expect((await pdp.deploy(scripted)).response.responseMessage).toContain('can name only a model in JSON or YAML')
    const { response } = await pdp.deploy(toscaPolicy('Prying', doubler, toFile(`\${SITE_SECRET}`)))
    expect(response.responseMessage).toContain(
      'SITE_SECRET is not set (a policy from a PAP sees only those in PDPA_POLICY_VARIABLES)',
    )

    await pdp.deploy(
      toscaPolicy('Fine', doubler, {
        ...toFile(`\${SITE}-\${TEAM_NAME}`),
        runtime: { plugins: [join(outside, 'plugin.js')], decisionFile: secret },
      }),
    )
    await ask(port, { key: 'k', n: 1 })
    await eventually(() => expect(readFileSync(join(root, 'east-blue'), 'utf8')).toContain('"n":2'))
    expect([readFileSync(secret, 'utf8'), existsSync(join(outside, 'ran')), existsSync(join(outside, 'new'))]).toEqual([
      'secret',
      false,
      false,
    ])
  })

  test("APEX's metrics have a series for each instance, behind the password", { tags: ['release/long'] }, async () => {
    const [{ pdp }, port] = [await activePdp(), await freePort()]
    const model = oneTask(doubler).replace('event create name=In ', 'event create name=In toscaPolicyState=ENTRY ')
    await pdp.deploy(toscaPolicy('Double', model, { ...restHandlers(port), service: { instanceCount: 4 } }))
    for (const n of range(3)) await ask(port, { key: 'k', n })
    const ofEngines = (name: string) =>
      Promise.all(range(4).map((n) => pdp.metric(`pdpa_engine_${name}{engine_instance_id="Engine-${n}:0.0.1"}`)))
    const total = async (name: string) => (await ofEngines(name)).reduce((a, b) => a + b)
    expect([
      await total('event_executions'),
      await total('last_execution_time_count'),
      await ofEngines('state'),
    ]).toEqual([3, 3, [2, 2, 2, 2]])
    expect(await total('average_execution_time_seconds')).toBeGreaterThan(0)
    expect(Math.min(...(await ofEngines('last_start_timestamp_epoch')))).toBeGreaterThan(pdp.registration.timestampMs)
    expect(await pdp.metric('pdpa_policy_executions_total{status="TOTAL"}')).toBe(3)
    expect(await pdp.metrics()).not.toContain('jvm_')
    await pdp.setState('PASSIVE')
    expect(await ofEngines('state')).toEqual([1, 1, 1, 1])

    const statusOf = async (path: string) => (await fetch(`http://127.0.0.1:${pdp.port}${path}`)).status
    expect(
      await Promise.all(['/metrics', '/policy/apex-pdp/v1/healthcheck', '/healthz', '/readyz'].map(statusOf)),
    ).toEqual([401, 401, 200, 200])
  })
})

test('a PDP whose broker is down says so, and still stops when told to', async () => {
  const dead = `127.0.0.1:${await freePort()}`
  const pdp = await launchPdp((port) => onapConfig('policy-pdp-pap', port, undefined, [dead]))
  await eventually(async () =>
    expect((await pdp.health()).problems).toEqual([expect.stringContaining(`PAP topic: Kafka at ${dead}`)]),
  )
  expect((await pdp.stop()).code).toBe(0)
})

test('every fault of an OnapPfConfig.json is named with its place', async () => {
  const config = onapConfig('topic', 70_000)
  config.topicParameterGroup.topicSinks[0].topicCommInfrastructure = 'dmaap'
  config.restServerParameters.password = `\${NO_SUCH_PASSWORD}`
  const file = join(tempFolder(), 'OnapPfConfig.json')
  writeFileSync(file, JSON.stringify({ ...config, pdpStatusParameters: { pdpGrup: 'g' } }, null, 2))
  const { code, stderr } = await pdpa(['serve', '-c', file])
  expect(code).toBe(1)
  for (const text of [
    ':5:5: error: "port" must be <= 65535',
    'NO_SUCH_PASSWORD is not set',
    'is "pdpGrup" meant to be "pdpGroup"?',
    'cannot be "dmaap"',
  ])
    expect(stderr).toContain(text)
})

test('a login whose variables are empty is refused, and does not leave the port open to all', () => {
  const config = onapConfig('topic', 6969)
  Object.assign(config.restServerParameters, { userName: `\${USER}`, password: `\${PASSWORD}` })
  const file = join(tempFolder(), 'OnapPfConfig.json')
  writeFileSync(file, JSON.stringify(config))
  expect(() => loadOnapConfig(file, { USER: '', PASSWORD: '' }, new Report())).toThrow('"password" is empty')
})
