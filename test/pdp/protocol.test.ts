import { randomUUID } from 'node:crypto'
import { expect, test } from 'vitest'
import { launch, project } from '../support/cli.ts'
import { connectKafka, kafkaIn, kafkaOut, record } from '../support/kafka.ts'
import {
  activePdp,
  ask,
  idsIn,
  launchPdp,
  modelJson,
  onapConfig,
  playPap,
  restHandlers,
  toscaPolicy,
} from '../support/pap.ts'
import { doubler, range } from '../support/policies.ts'
import { describeWith, eventually, freePort, unique } from '../support/services.ts'

const counted = (pdp, outcome: string) => pdp.metric(`pdpa_pap_messages_total{outcome="${outcome}"}`)

describeWith(['kafka'], 'the PAP protocol', () => {
  test('garbage, and messages for other PDPs, are counted and change nothing', async () => {
    const { pap, pdp } = await activePdp()
    const port = await freePort()
    await pdp.deploy(toscaPolicy('Kept', doubler, restHandlers(port)))
    const passive = { messageName: 'PDP_STATE_CHANGE', state: 'PASSIVE', requestId: 'never answered' }
    const garbage = [
      ...['', 'hello', '{"messageName":', '[]', 'null', '7', '['.repeat(100_000), Buffer.from([0xff, 0xfe, 0]), null],
      ...[{}, { messageName: 'PDP_DANCE', name: pdp.name }, { messageName: ['PDP_UPDATE'], name: pdp.name }],
      { pdp_state_change: { name: pdp.name, state: 'passive' } },
    ]
    const forOthers = [
      { ...passive, name: 'apex-other', pdpGroup: 'defaultGroup', pdpSubgroup: 'apex' },
      { ...passive, pdpGroup: 'otherGroup', pdpSubgroup: 'apex' },
      { ...passive, pdpGroup: 'defaultGroup', pdpSubgroup: 'xacml' },
      passive,
      { messageName: 'PDP_UPDATE', name: 'apex-other', policies: [] },
    ]
    const malformed = [
      { messageName: 'PDP_STATE_CHANGE', state: 'SLEEPY' },
      { messageName: 'PDP_STATE_CHANGE' },
      { messageName: 'PDP_UPDATE', policies: 'none' },
      { messageName: 'PDP_UPDATE', policiesToBeUndeployed: [{ name: 'Kept', version: '1.0.0' }, { name: 'Nameless' }] },
    ]
    await pap.say(...garbage, ...forOthers, { messageName: 'PDP_TOPIC_CHECK', name: pdp.name })
    for (const message of malformed) {
      const { response } = await pap.request({ ...message, name: pdp.name })
      expect(response).toMatchObject({ responseStatus: 'FAIL', responseMessage: expect.stringContaining('malformed') })
    }

    const status = await pap.request({ messageName: 'PDP_HEALTH_CHECK', name: pdp.name })
    expect(status).toMatchObject({
      state: 'ACTIVE',
      healthy: 'HEALTHY',
      pdpSubgroup: 'apex',
      policies: [{ name: 'Kept' }],
    })
    expect(pap.answersTo('never answered')).toEqual([])
    expect(await counted(pdp, 'garbage')).toBe(garbage.length + malformed.length)
    expect(await counted(pdp, 'for_others')).toBe(forOthers.length)
    expect(await ask(port, { key: 'k', n: 2 })).toMatchObject({ n: 4 })
  })

  test('a request reaches a PDP by its name, or by its group once it has a subgroup', async () => {
    const pap = await playPap()
    const pdp = await pap.startPdp()
    const change = (state: string, scope: object) => ({ messageName: 'PDP_STATE_CHANGE', state, ...scope })
    await pap.say(change('ACTIVE', { pdpGroup: 'defaultGroup' }))
    expect((await pdp.update({ pdpGroup: 'moved' })).state).toBe('PASSIVE')
    expect((await pap.request(change('SAFE', { pdpGroup: 'moved' }))).state).toBe('SAFE')
    expect((await pap.request(change('TEST', { pdpGroup: 'moved', pdpSubgroup: 'apex' }))).state).toBe('TEST')
    expect((await pap.request(change('ACTIVE', { name: pdp.name, pdpGroup: 'any' }))).state).toBe('ACTIVE')
    expect(await pdp.setState('TERMINATED')).toMatchObject({ state: 'ACTIVE', response: { responseStatus: 'FAIL' } })
    expect(await pdp.update({ pdpGroup: null, pdpSubgroup: null })).not.toHaveProperty('pdpSubgroup')
  })

  test('a retried request is answered again and applied once, and a full list replaces what runs', async () => {
    const { pdp } = await activePdp()
    const port = await freePort()
    const [a, b, c] = ['A', 'B', 'C'].map((name) => toscaPolicy(name, doubler, restHandlers(port)))
    const retried = { requestId: randomUUID(), policiesToBeDeployed: [a] }
    const first = await pdp.update(retried)
    await pdp.undeploy(a)
    const second = await pdp.update(retried)
    expect([second.response, idsIn(second)]).toEqual([first.response, []])
    expect(await counted(pdp, 'repeated')).toBe(1)

    expect(idsIn(await pdp.update({ policies: [a, b] }))).toEqual(['A:1.0.0', 'B:1.0.0'])
    expect(idsIn(await pdp.update({ policies: [b, c] }))).toEqual(['B:1.0.0', 'C:1.0.0'])
    expect(idsIn(await pdp.update({}))).toEqual(['B:1.0.0', 'C:1.0.0'])
    expect(idsIn(await pdp.undeploy({ name: 'B', version: '9.0.0' }))).toEqual(['B:1.0.0', 'C:1.0.0'])
    expect(idsIn(await pdp.update({ policies: [] }))).toEqual([])
    expect(await pdp.metric('pdpa_policy_deployments_total{operation="deploy",status="SUCCESS"}')).toBe(4)
    expect(await pdp.metric('pdpa_policy_deployments_total{operation="undeploy",status="TOTAL"}')).toBe(4)
    expect(await pdp.metrics()).not.toMatch(/policy="[ABC]"|engine_instance_id/)
  })

  test('heartbeats go on while every thread is stuck', async () => {
    const { pdp } = await activePdp({ env: { PDPA_LOGIC_TIMEOUT_MS: '600000', PDPA_WORKERS: '1' } })
    const port = await freePort()
    await pdp.deploy(toscaPolicy('Stuck', doubler, restHandlers(port)))
    let answered = false
    ask(port, { key: 'loop', n: 1 }).then(
      () => (answered = true),
      () => {},
    )
    await pdp.update({ pdpHeartbeatIntervalMs: 50 })
    await eventually(() => expect(pdp.heartbeats().length).toBeGreaterThan(20))
    expect(answered).toBe(false)
  })

  test('the format of 2019 is spoken on two topics', async () => {
    const kafka = await connectKafka()
    const [orders, reports] = [
      await kafka.createTopic(1, unique('PAP_PDP')),
      await kafka.createTopic(1, unique('PDP_PAP')),
    ]
    const [heard, port] = [await kafka.watch(reports), await freePort()]
    const pdp = await launchPdp((http) => onapConfig(orders, http, reports), { env: { PDPA_PAP_FORMAT: 'snake_case' } })
    const answers = () => heard.map(({ event }) => event.pdp_status).filter(({ response }) => response)
    async function order(message: object) {
      const earlier = answers().length
      await kafka.send(orders, [{ value: JSON.stringify(message) }])
      return eventually(() => answers()[earlier] ?? expect.unreachable())
    }
    await eventually(async () => expect([heard.length > 0, (await pdp.health()).healthy]).toEqual([true, true]))
    expect(heard[0].event.pdp_status).toMatchObject({
      name: pdp.name,
      instance: pdp.name,
      version: expect.stringMatching(/^\d+\.\d+\.\d+/),
      pdp_type: 'apex',
      state: 'passive',
      healthy: true,
      supported_policy_types: ['onap.policies.native.Apex'],
      deployment_instance_info: { node_address: expect.any(String) },
    })

    const { properties } = toscaPolicy('Double', doubler, restHandlers(port))
    const scope = { pdp_group: 'group', pdp_subgroup: 'apex' }
    const policies = [{ 'onap.EastRegion': { policy_type: 'onap.BBS', policy_type_version: '1.0.1', properties } }]
    expect(await order({ pdp_update: { name: pdp.name, pdp_type: 'apex', ...scope, policies } })).toMatchObject({
      ...scope,
      policies: [{ 'onap.EastRegion': { policy_type: 'onap.BBS', policy_type_version: '1.0.1' } }],
      response: { response_to: 'PDP_UPDATE', response_status: 'SUCCESS' },
    })
    // With no request ids, the second of a kind is no retry.
    for (const state of ['safe', 'active'])
      expect((await order({ pdp_state_change: { state, ...scope } })).state).toBe(state)
    await ask(port, { key: 'k', n: 1 })
    await ask(port, { key: 'throw', n: 1 })
    expect((await order({ pdp_health_check: { pdp_group: 'group' } })).statistics).toMatchObject({
      policy_download_count: 1,
      policy_download_success_count: 1,
      policy_download_fail_count: 0,
      policy_executed_count: 2,
      policy_executed_success_count: 1,
      policy_executed_fail_count: 1,
    })
  })

  test('a PDP starts with policies and models of its own', async () => {
    const [pap, port] = [await playPap(), await freePort()]
    const cold = { topology_template: { policies: [{ Cold: toscaPolicy('Cold', doubler, restHandlers(port)) }] } }
    const files = { 'cold.json': JSON.stringify(cold), 'model.json': JSON.stringify(modelJson(doubler)) }
    const pdp = await pap.startPdp({ files, args: ['-p', 'cold.json', '-m', 'model.json', '--state', 'ACTIVE'] })
    expect([pdp.registration.state, idsIn(pdp.registration)]).toEqual(['ACTIVE', ['Cold:1.0.0']])
    expect(await ask(port, { key: 'k', n: 1 })).toMatchObject({ n: 2 })

    const warm = (name: string, policy_type_impl?: string) =>
      toscaPolicy(name, undefined, { ...restHandlers(port), service: { policy_type_impl } })
    const status = await pdp.deploy(warm('Named', 'TestModel'), warm('Unnamed'), warm('Mistyped', 'TestModle'))
    expect(idsIn(status)).toEqual(['Cold:1.0.0', 'Named:1.0.0', 'Unnamed:1.0.0'])
    expect(status.response.responseMessage).toContain(
      '"TestModle" has not been deployed on this PDP (did you mean "TestModel"?)',
    )
    expect(await ask(port, { key: 'k', n: 3 }, 'Named/In')).toMatchObject({ n: 6 })
  })

  test('a PDP whose port is taken ends, unless the port is optional', { tags: ['release/long'] }, async () => {
    const pap = await playPap()
    const first = await pap.startPdp()
    const second = (...flags: string[]) => launch(['serve', '-c', 'OnapPfConfig.json', ...flags], { cwd: first.folder })
    expect(await second().exited).toMatchObject({ code: 1, stderr: expect.stringContaining('the port is in use') })

    const { child, exited } = second('--port-optional')
    await eventually(() => expect(new Set(pap.statuses().map(({ name }) => name)).size).toBe(2))
    child.kill('SIGTERM')
    expect(await exited).toMatchObject({ code: 0, stderr: expect.stringContaining('without probes and metrics') })
  })

  test('`pdpa run` sends heartbeats to a status topic', async () => {
    const { kafka, topic, statuses } = await playPap()
    const [input, output] = [await kafka.createTopic(), await kafka.createTopic()]
    const handlers = { inputs: { In: kafkaIn(input, unique('group')) }, outputs: { Out: kafkaOut(output) } }
    const worker = await project(doubler, handlers).start({ PDPA_STATUS_TOPIC: topic, PDPA_STATUS_INTERVAL_MS: '200' })
    await worker.ready()
    await kafka.send(
      input,
      range(3).map((n) => record({ key: 'k', n })),
    )
    await eventually(() =>
      expect(statuses().at(-1)).toMatchObject({
        state: 'ACTIVE',
        healthy: 'HEALTHY',
        policies: [{ name: 'TestModel', version: '0.0.1' }],
        statistics: { policyExecutedCount: 3 },
      }),
    )
    expect((await worker.stop()).code).toBe(0)
    await eventually(() => expect(statuses().at(-1).state).toBe('TERMINATED'))
  })
})
