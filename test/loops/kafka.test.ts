// Operational policies in a worker, with real Kafka between it and the controllers.
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { startCds } from '../support/cds.ts'
import { jsonLines, launch, pdpa, ROOT, toLines } from '../support/cli.ts'
import { ADMIN, CALLER, guard, launchControl, sharedControl, template } from '../support/control.ts'
import {
  droolsPdp,
  guarded,
  MODULE,
  ON_VSERVER,
  onset,
  operational,
  replyTo,
  soSays,
  step,
  told,
} from '../support/control-loops.ts'
import { folderWith } from '../support/folder.ts'
import { BROKER, describeWith, eventually, freePort, REDIS_URL, tempFolder, unique } from '../support/services.ts'

type Pdp = Awaited<ReturnType<typeof droolsPdp>>

const isFinal = ({ notification }) => notification.startsWith('FINAL')
const storyOf = (pdp: Pdp, { requestID }) =>
  pdp.notifications().flatMap((one) => (one.requestId === requestID ? told(one) : []))
const ended = (pdp: Pdp, count: number, timeout?: number) =>
  eventually(() => expect(pdp.notifications().filter(isFinal).length).toBe(count), timeout)
const succeeded = (operation: string) => `OPERATION: SUCCESS | ${operation} | Success`

async function expectNothingLeft({ folder, env }: Pdp) {
  const items = jsonLines((await pdpa(['context', 'export'], { cwd: folder.path, env })).stdout)
  expect(items.map(({ album }) => album)).toContain('TargetLocks:0')
  expect(items.filter(({ album, key }) => key && !/@(schedules|clocks)$/.test(album))).toEqual([])
  expect((await pdpa(['dead-letters', 'list'], { cwd: folder.path, env })).stdout).not.toMatch(/deliver|execute|decode/)
}

/** Names are those of consumer groups, which the broker keeps from one test to the next. */
const policyOf = (operations, properties = {}) => operational(operations, { id: 'mend', ...properties }, unique('mend'))

describeWith(['kafka'], 'control loops', { tags: ['release/long'] }, () => {
  test('policies share the onsets and the locks, and reach every kind of controller', {
    timeout: 300_000,
  }, async () => {
    const module = { targetType: 'VFMODULE', entityIds: MODULE }
    const blueprint = { artifact_name: 'radio', artifact_version: '1.0' }
    const steps = [
      step('APPC', 'ModifyConfig', { entityIds: { resourceID: 'generator' } }),
      step('SDNR', 'ModifyANR'),
      step('A1P', 'putA1Policy'),
      step('SO', 'VF Module Create', module),
      step('SO', 'VF Module Delete', module),
      step('CDS', 'tune', { payload: blueprint, retries: 1 }),
    ]
    const policies = [
      policyOf(steps.map((one, index) => ({ ...one, success: steps[index + 1]?.id }))),
      policyOf([step('APPC', 'Restart', { timeout: 1 })], { id: 'restart' }),
    ]
    const cds = await startCds(() => ({
      status: { eventType: `EVENT_COMPONENT_${cds.received.length > 1 ? 'EXECUTED' : 'FAILURE'}` },
    }))
    const login = { CDS_GRPC_USERNAME: 'cds', CDS_GRPC_PASSWORD: 'secret' }
    const pdp = await droolsPdp(policies, {
      env: {
        CDS_GRPC_HOST: '127.0.0.1',
        CDS_GRPC_PORT: `${cds.port}`,
        ...login,
        PDPA_DECISION_FILE: 'decisions.jsonl',
      },
      control: (request) => (request.version === '1.0' ? [replyTo(request, 100), replyTo(request, 200)] : []),
    })
    const { url, child, exited } = await pdp.start()
    expect(await (await fetch(`${url}/healthcheck`)).json()).toMatchObject({ healthy: true, details: [{ code: 200 }] })

    const [first, rival, later] = [
      onset('', { ...ON_VSERVER, payload: '{}' }),
      ...[1, 2].map(() => onset('vnf-a', { closedLoopControlName: 'restart' })),
    ]
    await pdp.send('dcae', [first])
    await eventually(() => expect(pdp.requests()).toHaveLength(1))
    await pdp.send('dcae', [rival])
    await ended(pdp, 1)
    expect(storyOf(pdp, rival)).toEqual(['ACTIVE', 'FINAL: FAILURE | Target Lock was lost'])
    await pdp.send('appc-cl', [replyTo(pdp.requests()[0], 400)])
    await ended(pdp, 2)
    const story = steps.flatMap(({ operation: { actor, operation } }) => [
      ...guarded(actor, operation),
      succeeded(operation),
    ])
    expect(storyOf(pdp, first)).toEqual([
      'ACTIVE',
      ...story.toSpliced(-1, 0, 'OPERATION: FAILURE | tune | Failure', 'OPERATION | tune'),
      'FINAL: SUCCESS',
    ])
    await pdp.send('dcae', [later])
    await ended(pdp, 3)
    expect(storyOf(pdp, later).slice(-2)).toEqual(['OPERATION: FAILURE | Restart | Failure_Timeout', 'FINAL: FAILURE'])

    const [tenant] = pdp.peer.received
    expect(tenant).toMatchObject({
      path: '/aai/v21/search/nodes-query?search-node-type=vserver&filter=vserver-name:EQUALS:vm%201',
      headers: { 'x-transactionid': first.requestID, authorization: `Basic ${btoa('AAI:p$1')}` },
    })
    const removal = pdp.peer.received.find(({ method }) => method === 'DELETE')
    expect(removal.path).toBe('/serviceInstances/v7/service%2F1/vnfs/vnf-a/vfModules/null')
    expect(Object.keys(JSON.parse(removal.body))).toEqual(['requestDetails'])
    await eventually(() =>
      expect(pdp.peer.received.filter(({ path }) => path.endsWith('/operations'))).toHaveLength(16),
    )
    child.kill('SIGTERM')
    expect((await exited).code).toBe(0)
    await expectNothingLeft(pdp)

    const own = jsonLines(pdp.folder.read('decisions.jsonl')).filter(({ policy }) => policy === policies[0].name)
    const replay = await pdpa(['replay', '0.json', '-', '--quiet'], { cwd: pdp.folder.path, input: toLines(own) })
    expect(replay.stdout).toBe(`${own.length} identical\n`)
  })

  test('under a PAP, a loop outlives an upgrade, and a frequency limit counts it', { timeout: 300_000 }, async () => {
    const [topic, port] = [unique('pap'), String(await freePort())]
    const pap = { PDPA_KAFKA_BROKERS: BROKER, PDPA_PDP_TOPIC: topic, PDPA_NOTIFICATION_TOPIC: `${topic}-news` }
    const control = await launchControl({ ...pap, PDPA_HTTP_PORT: port, PDPA_DATA_DIR: tempFolder() })
    const guards = { PDP_PORT: port, PDP_USERNAME: ADMIN.user, PDP_PASSWORD: ADMIN.password }
    const own = { POLICY_PDP_PAP_TOPIC: topic, HEALTHCHECK_USER: 'probe', HEALTHCHECK_PASSWORD: 'secret' }
    const pdp = await droolsPdp([], { env: { ...guards, ...own } })
    await pdp.start(['serve', '-c', join(ROOT, 'config/drools.json')])
    async function deploy(policy: object) {
      const { path: cwd } = folderWith({ 'policy.json': JSON.stringify(template(policy)) })
      expect(await control.pdpa(['deploy', 'policy.json'], cwd)).toMatchObject({ code: 0 })
    }
    const limit = { actor: 'APPC', operation: 'Restart', id: 'mend', limit: 1, timeWindow: 1, timeUnits: 'hour' }
    await deploy(guard('once', 'FrequencyLimiter', limit))
    const versionOf = (version: string, success: string) => ({
      ...operational([step('APPC', 'Restart', { success, failure: 'final_failure' })], { id: 'mend' }, topic),
      version,
    })
    await deploy(versionOf('1.0.0', 'final_success'))
    await pdp.send('dcae', [onset()])
    await eventually(() => expect(pdp.requests()).toHaveLength(1))
    await deploy(versionOf('1.1.0', 'final_openloop'))
    await pdp.send('appc-lcm-write', [replyTo(pdp.requests()[0], 400)])
    await ended(pdp, 1)
    expect(pdp.notifications().at(-1)).toMatchObject({ notification: 'FINAL: SUCCESS', policyVersion: '1.0.0' })

    const [again, other] = [onset(), onset('vnf-b')]
    await pdp.send('dcae', [again, other])
    await ended(pdp, 2)
    expect(storyOf(pdp, again)).toContain('OPERATION | Guard result for APPC Restart is Deny')
    await eventually(() => expect(storyOf(pdp, other)).toEqual(['ACTIVE', ...guarded('APPC', 'Restart')]))
  })

  test('a loop that is killed at any step ends once, and frees its target', { timeout: 900_000 }, async () => {
    const policy = policyOf([
      step('APPC', 'Restart', { retries: 1, failure_retries: 'vf module create' }),
      step('SO', 'VF Module Create', { targetType: 'VFMODULE', entityIds: MODULE, success: 'rebuild' }),
      step('APPC', 'Rebuild', { timeout: 2 }),
    ])
    // The worker dies the first time that each of these is asked for, before it has the answer.
    const [seen, kills] = [new Set<string>(), []]
    let worker = Promise.resolve(undefined)
    function killAt(moment: string) {
      if (seen.has(moment)) return undefined
      seen.add(moment)
      const killed = worker.then((running) => running.kill())
      worker = killed.then(() => pdp.start(['run']))
      kills.push(moment)
      return killed
    }
    const pdp = await droolsPdp([policy], {
      async answer({ path, body }) {
        const { resource, operation, outcome } = JSON.parse(body || '{}')
        await killAt([path.split('?')[0], resource?.guard.operation, operation, outcome].join())
        return path.endsWith('scaleOut') ? soSays('COMPLETE') : undefined
      },
      control(request) {
        killAt(request['correlation-id'])
        return request['rpc-name'] === 'restart' ? [replyTo(request, 401)] : []
      },
    })
    worker = pdp.start(['run'])
    await worker
    const event = onset('', ON_VSERVER)
    await pdp.send('dcae', [event])
    await ended(pdp, 1, 800_000)
    await eventually(() => expect(kills.at(-1)).toContain('Failure_Timeout'))
    const { child, exited } = await worker
    child.kill('SIGTERM')
    await exited
    expect(kills).toHaveLength(16)
    expect(storyOf(pdp, event)).toEqual([
      ...['ACTIVE', ...guarded('APPC', 'Restart'), 'OPERATION: FAILURE | Restart | Failure', 'OPERATION | Restart'],
      'OPERATION: FAILURE | Restart | Failure_Retries',
      ...[...guarded('SO', 'VF Module Create'), succeeded('VF Module Create'), ...guarded('APPC', 'Rebuild')],
      ...['OPERATION: FAILURE | Rebuild | Failure_Timeout', 'FINAL: FAILURE'],
    ])
    expect(pdp.requests()).toHaveLength(3)
    await expectNothingLeft(pdp)
  })

  test('exactly once is refused where a slow controller would hold back the requests to another', async () => {
    const policy = policyOf([step('SO', 'Modify NSSI', { success: 'restart' }), step('APPC', 'Restart')])
    const { path: cwd } = folderWith({ 'policy.json': JSON.stringify(policy) })
    const hosts = { KAFKA_SERVERS: BROKER, SO_HOST: '127.0.0.1', SO_PORT: `${await freePort()}` }
    const env = { ...hosts, GUARD_DISABLED: 'true', PDPA_HTTP_PORT: `${await freePort()}` }
    const { output } = launch(['run', '-p', 'policy.json', '--delivery', 'exactly-once'], { cwd, env })
    await eventually(() => expect(output.stderr).toMatch(/call to SO .* requests to APPC.*at-least-once/s), 20_000)
  })

  test('10,000 loops are open at once, and outlive a kill', { timeout: 900_000 }, async () => {
    const count = 10_000
    const pdp = await droolsPdp([policyOf([step('APPC', 'Restart', { timeout: 3000 })])], {})
    const { kill } = await pdp.start(['run'])
    await pdp.send(
      'dcae',
      Array.from({ length: count }, (_, index) => onset(`vnf-${index}`)),
    )
    await eventually(() => expect(pdp.requests().length).toBe(count), 400_000)
    expect(pdp.notifications().filter(isFinal)).toEqual([])
    await kill()
    await pdp.send(
      'appc-lcm-write',
      pdp.requests().map((request) => replyTo(request, 400)),
    )
    await pdp.start(['run'])
    await ended(pdp, count, 400_000)
    const notifications = pdp.notifications()
    expect(notifications).toHaveLength(6 * count)
    expect(notifications.filter(({ notification }) => notification === 'FINAL: SUCCESS')).toHaveLength(count)
    await expectNothingLeft(pdp)
  })
})

describeWith(['kafka', 'redis', 'postgres'], 'control loops on two replicas', { tags: ['release/long'] }, () => {
  const control = sharedControl('PostgreSQL')

  test.each(['at-least-once', 'exactly-once'])('locks and guards hold through a kill, %s', async (delivery) => {
    const targets = Array.from({ length: 30 }, () => unique('vnf'))
    const policies = ['mend', 'heal'].map((id) => policyOf([step('APPC', 'Restart', { retries: 1 })], { id }))
    const limit = { actor: 'APPC', operation: 'Restart', limit: 2, timeWindow: 1, timeUnits: 'hour' }
    await control.deploy(guard(unique('twice'), 'FrequencyLimiter', limit))
    const pdp = await droolsPdp(policies, {
      partitions: 4,
      env: {
        ...{ PDP_PORT: new URL(control.url()).port, PDP_USERNAME: CALLER.user, PDP_PASSWORD: CALLER.password },
        ...{ PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('loops'), PDPA_DELIVERY: delivery },
      },
    })
    const [doomed] = [await pdp.start(), await pdp.start()]
    await eventually(async () => {
      const names = policies.flatMap(({ name }) => [`${name}.dcae`, `${name}.appc-lcm-write`])
      const { groups } = await pdp.admin.describeGroups(names)
      expect(groups.map(({ state, members }) => `${state} ${members.length}`)).toEqual(Array(4).fill('Stable 2'))
    })
    const vnfOf = (request) => request.body.input['action-identifiers']['vnf-id']
    const storiesOf = (events: object[]) => events.map((event) => storyOf(pdp, event)).sort()

    // Records without a key go to each partition in turn, so the rivals for a target meet on both replicas.
    const rivals = targets.map((vnf) =>
      ['mend', 'heal'].flatMap((closedLoopControlName) =>
        ['east', 'west', 'north'].map((from) => onset(vnf, { closedLoopControlName, from })),
      ),
    )
    await pdp.send('dcae', rivals.flat())
    await ended(pdp, 5 * targets.length)
    await eventually(() => expect(pdp.requests().map(vnfOf).sort()).toEqual(targets.toSorted()))

    const first = pdp.requests()
    await pdp.send(
      'appc-lcm-write',
      first.map((request) => replyTo(request, 401)),
    )
    await eventually(() => expect(pdp.notifications().map(told)).toContain('OPERATION: FAILURE | Restart | Failure'))
    await doomed.kill()
    await eventually(() => expect(pdp.requests()).toHaveLength(2 * targets.length))
    await pdp.send(
      'appc-lcm-write',
      pdp.requests().map((request) => replyTo(request, 400)),
    )
    await ended(pdp, 6 * targets.length)
    const retried = ['OPERATION: FAILURE | Restart | Failure', 'OPERATION | Restart', succeeded('Restart')]
    for (const events of rivals)
      expect(storiesOf(events)).toEqual([
        ...Array(5).fill(['ACTIVE', 'FINAL: FAILURE | Target Lock was lost']),
        ['ACTIVE', ...guarded('APPC', 'Restart'), ...retried, 'FINAL: SUCCESS'],
      ])

    // Each target is free again, and has had the two attempts that the limit allows.
    const again = targets.map((vnf) => onset(vnf))
    await pdp.send('dcae', again)
    await ended(pdp, 7 * targets.length)
    for (const story of storiesOf(again)) expect(story).toContain('OPERATION | Guard result for APPC Restart is Deny')
    expect(pdp.requests()).toHaveLength(2 * targets.length)
    if (delivery === 'exactly-once') expect(pdp.repeats()).toBe(0)
    await expectNothingLeft(pdp)
  })
})
