// What the PAP says on its topics, and how it bears their faults. The test plays the PDP.
import { expect, onTestFinished, test } from 'vitest'
import { PdpaError } from '../../src/errors/errors.ts'
import type { Channel, Listener } from '../../src/pdp/channel.ts'
import { apexPolicy, verdictModel } from '../support/apex-policies.ts'
import { API, describeEachBackend, nodeTemplates, PAP, sharedControl } from '../support/control.ts'
import { eventually } from '../support/services.ts'

function fakeTopic() {
  const topic = {
    sent: [],
    failures: 0,
    fault: undefined as Error | undefined,
    refuses: (_message) => false,
    listener: undefined as Listener | undefined,
  }
  const channel: Channel = {
    async listen(listener) {
      topic.listener = listener
      listener.listening()
    },
    async send(text) {
      topic.failures += Number(Boolean(topic.fault))
      if (topic.fault) throw topic.fault
      if (topic.refuses(JSON.parse(text))) throw new PdpaError('bad-event', 'too large')
      topic.sent.push(JSON.parse(text))
    },
    problem: async () => undefined,
    close: async () => undefined,
  }
  return Object.assign(topic, { channel })
}

describeEachBackend("the PAP's topics", (backend) => {
  const [pdps, notifications] = [fakeTopic(), fakeTopic()]
  const { expecting, get, deploy } = sharedControl(backend, {
    pdps: pdps.channel,
    notifications: notifications.channel,
  })
  const pdp = {
    messageName: 'PDP_STATUS',
    name: 'pdp',
    pdpType: 'apex',
    pdpGroup: 'defaultGroup',
    state: 'ACTIVE',
    policies: [],
  }
  const say = (more: object) => pdps.listener.message(JSON.stringify({ ...pdp, healthy: 'HEALTHY', ...more }))

  /** Does as the next update says, and returns it. */
  async function obey() {
    const update = await eventually(() => pdps.sent.pop() ?? expect.fail('no request'))
    pdp.policies.push(...update.policiesToBeDeployed.map(({ name, version }) => ({ name, version })))
    say({ pdpSubgroup: 'apex', response: { responseTo: update.requestId, responseStatus: 'SUCCESS' } })
    return update
  }

  test('registers a PDP among messages that are of no use', async () => {
    expect(pdps.sent.splice(0)).toMatchObject([{ messageName: 'PDP_TOPIC_CHECK' }])
    for (const junk of ['', 'PDP_STATUS {', '["PDP_STATUS"]', new Uint8Array([255])]) pdps.listener.message(junk)
    for (const odd of [{ name: '\0' }, { name: 'pdpa-control' }, { state: 'ASLEEP' }, { policies: [null] }]) say(odd)
    say({ name: 'stranger', pdpGroup: 'elsewhere' })
    say({ description: null })
    expect(await obey()).toEqual({
      messageName: 'PDP_UPDATE',
      requestId: expect.any(String),
      timestampMs: expect.any(Number),
      source: 'pdpa-control',
      description: expect.any(String),
      name: 'pdp',
      pdpGroup: 'defaultGroup',
      pdpSubgroup: 'apex',
      pdpHeartbeatIntervalMs: 20_000,
      policiesToBeDeployed: [],
      policiesToBeUndeployed: [],
    })
    expect((await get(`${PAP}/pdps/healthcheck`)).pdpList.map((it) => it.instanceId)).toEqual(['pdp', 'pdpa-control'])
  })

  test('sends shared models with their policies, and keeps the notifications until their topic takes them', async () => {
    const policyModel = verdictModel()
    const implementation = {
      name: 'Impl',
      version: '1.0.0',
      policy_type: 'onap.policies.native.Apex',
      pdp_type: 'apex',
    }
    const policy_type_impls = [{ ...implementation, policy_body: JSON.stringify(policyModel) }]
    await expecting(201, 'POST', `${API}/native/onap.policies.native.Apex/impls`, { policy_type_impls })
    await expecting(201, 'POST', `${API}/nodetemplates`, nodeTemplates({ shared: { policyModel } }))
    notifications.fault = new Error('down')

    await deploy(
      { ...apexPolicy('one', undefined), metadata: { metadataSetName: 'shared', metadataSetVersion: '1.0.0' } },
      apexPolicy('two', 'Impl'),
    )
    expect((await obey()).policiesToBeDeployed).toMatchObject([
      { name: 'one', metadata: { metadataSet: { policyModel } } },
    ])
    const [two] = (await obey()).policiesToBeDeployed
    expect(JSON.parse(two.properties.engineServiceParameters.policy_type_impl)).toEqual(policyModel)

    await eventually(() => expect(notifications.failures).toBeGreaterThan(0))
    notifications.fault = undefined
    const together = ['one', 'two'].map((name) => ({ 'policy-id': name, 'success-count': 1 }))
    await eventually(() =>
      expect(notifications.sent).toMatchObject([{ 'deployed-policies': together, 'undeployed-policies': [] }]),
    )
  })

  test('fails a policy that the broker refuses', async () => {
    pdps.fault = new PdpaError('bad-event', 'too large')
    await deploy(apexPolicy('three', 'Impl'))
    const failure = { state: 'FAILURE', message: 'PDP_UPDATE could not be sent: too large' }
    await eventually(async () =>
      expect(await get(`${PAP}/policies/status/defaultGroup/three`)).toMatchObject([failure]),
    )
    await expecting(200, 'DELETE', `${API}/policies/three/versions/1.0.0`)
    await expecting(404, 'GET', `${PAP}/policies/status/defaultGroup/three`)
  })

  test('still tells a PDP its subgroup after the broker has refused its first update', async () => {
    pdps.fault = undefined
    pdps.refuses = (message) => message.policiesToBeDeployed?.length > 0
    onTestFinished(() => {
      say({ name: 'late', state: 'TERMINATED' })
      pdps.refuses = () => false
    })
    say({ name: 'late', policies: [] })
    const told = { name: 'late', pdpSubgroup: 'apex', pdpHeartbeatIntervalMs: 20_000, policiesToBeDeployed: [] }
    await eventually(() => expect(pdps.sent).toContainEqual(expect.objectContaining(told)))
  })

  test('hears a PDP that runs a policy with the longest name that can be stored', async () => {
    const name = 'n'.repeat(255)
    pdps.sent.length = 0
    await deploy(apexPolicy(name, 'Impl'))
    await obey()
    await eventually(async () =>
      expect(await get(`${PAP}/policies/status/defaultGroup/${name}`)).toMatchObject([{ state: 'SUCCESS' }]),
    )
  })
})
