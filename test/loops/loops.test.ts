// Operational policies on a worker's own step, with a store in memory and a clock that the test moves.
import { join } from 'node:path'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { loadSubject } from '../../src/cli/subject.ts'
import { createLog } from '../../src/ops/log.ts'
import { openContext } from '../../src/runtime/in-memory/context.ts'
import { fieldsOf, loadLocally } from '../../src/runtime/in-memory/policy.ts'
import { advanceInMemory, runInMemory } from '../../src/runtime/in-memory/run-records.ts'
import { pdpa } from '../support/cli.ts'
import {
  guarded,
  MODULE,
  ON_VSERVER,
  onset,
  operational,
  replyTo,
  soSays,
  step,
  TENANT,
  TOPOLOGY,
  told,
} from '../support/control-loops.ts'
import { folderWith } from '../support/folder.ts'
import { filesOf } from '../support/pages.ts'

const USUAL = { guard: { status: 'Permit' }, 'aai-tenant': TENANT, 'aai-query': TOPOLOGY }
const [START, log] = [Date.UTC(2025, 0, 1), createLog('silent')]
const failure = (status?: number) => Object.assign(new Error('it has failed'), { status })

afterEach(() => vi.unstubAllEnvs())

async function load(policy: object) {
  const file = join(folderWith({ 'policy.json': JSON.stringify(policy) }).path, 'policy.json')
  return loadLocally(await loadSubject(file, {}), { headers: true, eventNames: [] })
}

/** A service answers as `answers` has it at the time, and leaves its call open if that has nothing for it. */
async function loopsOf(policy: object) {
  let loaded = await load(policy)
  const [sent, calls, answers] = [[], [], { ...USUAL }]
  async function onCall({ service, request }) {
    calls.push({ service, ...JSON.parse(request) })
    if (answers[service] instanceof Error) throw answers[service]
    return answers[service] && JSON.stringify({ body: answers[service] })
  }
  const occasion = { now: START, seed: [1, 2, 3, 4], nextId: 1 }
  const context = { ...(await openContext(loaded.model, occasion)), onCall }
  const named = (name: string) => sent.filter((event) => event.name === name)
  function take({ outputs, problems }) {
    expect(problems).toEqual([])
    const events = outputs.map((text) => JSON.parse(text))
    sent.push(...events)
    return events.filter(({ name }) => name === 'Notification').map(({ body }) => told(body))
  }
  const run = async (event: string, fields: object, timestamp = occasion.now) =>
    take(
      await runInMemory(
        loaded,
        context,
        [{ payload: JSON.stringify(fields), position: 0, timestamp }],
        log,
        fieldsOf(event),
      ),
    )
  const messages = (topic?: string) =>
    named('Message').flatMap((one) => (!topic || one.topic === topic ? one.body : []))
  return {
    answers,
    messages,
    calls: (service: string) => calls.filter((call) => call.service === service),
    notifications: () => named('Notification').map(({ body }) => body),
    records: () =>
      named('OperationRecord').map(({ operation, target, outcome }) => `${operation} ${target} ${outcome}`),
    event: (fields: object, timestamp?: number) => run('ControlLoopEvent', fields, timestamp),
    reply: (code: number, request = messages().at(-1), timestamp?: number) =>
      run('Reply', replyTo(request, code), timestamp),
    async after(seconds: number) {
      occasion.now += seconds * 1000
      return take(await advanceInMemory(loaded, context, log))
    },
    async upgrade(next: object) {
      loaded = await load(next)
    },
    async stored() {
      const albums = await context.store.albums()
      return albums.filter(({ album }) => /(Loops|LoopIds|TargetLocks):0$/.test(album)).map(({ count }) => count)
    },
  }
}

const RESTARTING = ['ACTIVE', ...guarded('APPC', 'Restart')]
const RESTARTED = ['OPERATION: SUCCESS | Restart | Success', 'FINAL: SUCCESS']
const NOTHING = [0, 0, 0]

describe('a policy that restarts, and then rebuilds', () => {
  const policy = operational(
    [
      step('APPC', 'Restart', { retries: 1, timeout: 60, failure_retries: 'rebuild', failure_timeout: 'restart' }),
      step('APPC', 'Rebuild', { failure: 'restart', failure_guard: 'FINAL_OPENLOOP' }),
    ],
    { timeout: 150, abatement: true },
  )

  test('tells what ONAP tells, asks the guard about its target, and records the operation', async () => {
    const loops = await loopsOf(policy)
    const event = onset()
    expect(await loops.event(event)).toEqual(RESTARTING)
    const { requestID } = event
    const [request] = loops.messages('appc-lcm-read')
    const id = request.body.input['common-header']['sub-request-id']
    expect(request).toMatchObject({
      body: { input: { action: 'Restart', 'action-identifiers': { 'vnf-id': 'vnf-a' } } },
      ...{ version: '2.0', 'rpc-name': 'restart', 'correlation-id': `${requestID}-${id}`, type: 'request' },
    })
    expect(loops.calls('guard')[0].body.resource).toEqual({
      guard: { actor: 'APPC', operation: 'Restart', target: 'vnf-a', requestId: requestID, clname: 'mend' },
    })
    await loops.after(2)
    for (const code of [100, 500, 501]) expect(await loops.reply(code)).toEqual([])
    expect(await loops.reply(400)).toEqual(RESTARTED)
    expect(await loops.reply(400)).toEqual([])

    const target = 'OperationalTarget(targetType=VNF, entityIds=null)'
    const entry = { actor: 'APPC', operation: 'Restart', target, start: START, end: START + 2000, subRequestId: id }
    expect(loops.notifications().at(-1)).toEqual({
      ...{ AAI: event.AAI, closedLoopAlarmStart: event.closedLoopAlarmStart, closedLoopControlName: 'mend' },
      ...{ version: '1.0.2', requestId: requestID, targetType: 'VNF', target: event.target, from: 'policy' },
      ...{ policyScope: 'EVENT.MANAGER.FINAL', policyName: 'mend', policyVersion: '2.0.0' },
      notification: 'FINAL: SUCCESS',
      notificationTime: '2025-01-01 00:00:02.000000+00:00',
      history: [{ ...entry, outcome: 'Success', message: 'as it is' }],
    })
    expect(loops.notifications()[3].message).toBe(`actor=APPC,operation=Restart,target=${target},subRequestId=${id}`)
    expect(loops.records()).toEqual(['Restart vnf-a Started', 'Restart vnf-a Success'])
    expect(await loops.stored()).toEqual(NOTHING)
  })

  test('retries a failure, follows its links, and ends at its timeout', async () => {
    const loops = await loopsOf(policy)
    await loops.event(onset())
    const [first] = loops.messages()
    // The controller's clock is behind.
    expect(await loops.reply(401, first, START - 5000)).toEqual(['OPERATION: FAILURE | Restart | Failure'])
    expect(await loops.after(1)).toEqual(['OPERATION | Restart'])
    expect(await loops.reply(400, first)).toEqual([])
    expect(await loops.reply(450)).toEqual([
      'OPERATION: FAILURE | Restart | Failure_Retries',
      ...guarded('APPC', 'Rebuild'),
    ])
    expect(await loops.reply(401)).toEqual(['OPERATION: FAILURE | Rebuild | Failure', ...guarded('APPC', 'Restart')])
    for (const _ of [1, 2])
      expect(await loops.after(60)).toEqual([
        'OPERATION: FAILURE | Restart | Failure_Timeout',
        ...guarded('APPC', 'Restart'),
      ])
    expect(await loops.after(29)).toEqual(['FINAL: FAILURE | Control Loop timed out'])
    expect(loops.notifications().at(-1).history).toHaveLength(6)
    expect(loops.records().at(-1)).toBe('Restart vnf-a Failure_Timeout')
    expect(await loops.stored()).toEqual(NOTHING)

    await loops.event(onset())
    expect(await loops.reply(312)).toEqual([
      'OPERATION: FAILURE | Restart | Failure_Exception',
      'FINAL: FAILURE | Exception in processing closed loop',
    ])
  })

  test('drops a repeated onset, locks its target, and stops after an abatement', async () => {
    const loops = await loopsOf(policy)
    const event = onset()
    await loops.event(event)
    expect(await loops.event(onset('vnf-a', { closedLoopAlarmStart: 1 }))).toEqual([])
    expect(await loops.event(onset('vnf-a', { from: 'another' }))).toEqual([
      'ACTIVE',
      'FINAL: FAILURE | Target Lock was lost',
    ])
    expect(await loops.stored()).toEqual([1, 2, 1])

    const sameId = { closedLoopControlName: 'mend', requestID: event.requestID }
    for (const abatement of [sameId, onset()]) {
      expect(await loops.event({ ...abatement, closedLoopEventStatus: 'ABATED' })).toEqual([])
      await loops.reply(401)
      expect(await loops.after(1)).toEqual(['FINAL: SUCCESS | The alarm has abated'])
      expect(await loops.event(onset())).toEqual(RESTARTING)
    }
  })

  test('does nothing that the guard has not permitted', async () => {
    const loops = await loopsOf(policy)
    const denied = (operation: string, outcome: string) => [
      `OPERATION | Guard result for APPC ${operation} is Deny`,
      `OPERATION: FAILURE | Guard | ${outcome}`,
    ]
    loops.answers.guard = { status: 'Deny' }
    expect((await loops.event(onset())).slice(2)).toEqual([...denied('Restart', 'Failure'), 'FINAL: FAILURE'])
    loops.answers.guard = failure(503)
    expect((await loops.event(onset())).slice(2, 4)).toEqual(denied('Restart', 'Failure_Exception'))
    expect([loops.messages(), loops.records()]).toEqual([[], []])

    loops.answers.guard = { status: 'Indeterminate' }
    await loops.event(onset())
    await loops.reply(401)
    await loops.after(1)
    loops.answers.guard = { status: 'Deny' }
    expect((await loops.reply(401)).slice(2)).toEqual([...denied('Rebuild', 'Failure'), 'FINAL: OPENLOOP'])
  })

  test('refuses onsets that it must not act on', async () => {
    const loops = await loopsOf(policy)
    const withAai = (more: object) => ({ AAI: { 'generic-vnf.vnf-id': 'a', ...more } })
    for (const [change, cause] of [
      [{ requestID: undefined }, 'Missing requestId'],
      [{ target: 'pserver.hostname' }, 'target field invalid'],
      [{ target_type: 'VFC' }, 'not supported'],
      [{ target_type: 'PNF' }, 'pnf-name is missing'],
      [{ AAI: null }, 'information missing'],
      [withAai({ 'vserver.is-closed-loop-disabled': true }), 'is-closed-loop-disabled'],
      [withAai({ 'generic-vnf.prov-status': 'PREPROV' }), 'not ACTIVE'],
    ])
      expect(await loops.event(onset('a', change))).toEqual([expect.stringMatching(`^REJECTED .*${cause}`)])
    expect(await loops.event(onset(), START - 7_200_000)).toEqual([expect.stringMatching(/^REJECTED .* older/)])
    expect(await loops.event(onset('a', { closedLoopControlName: 'other' }))).toEqual([])
    expect(await loops.event(onset('a', { target: 'VNF_NAME' }))).toEqual([expect.stringMatching(/^FINAL: FAILURE/)])

    loops.answers['aai-tenant'] = failure(404)
    expect(await loops.event(onset('a', ON_VSERVER))).toEqual(['REJECTED | Tenant | Failure'])
    expect(await loops.stored()).toEqual(NOTHING)
  })
})

test('SO scales out and in, and is polled until it is done', async () => {
  const payload = { requestParameters: '{"usePreload":true}', configurationParameters: [{ ip: '$.ip' }] }
  const module = { targetType: 'VFMODULE', entityIds: MODULE }
  const loops = await loopsOf(
    operational([
      step('SO', 'VF Module Create', { ...module, payload, success: 'vf module delete' }),
      step('SO', 'VF Module Delete', module),
    ]),
  )
  Object.assign(loops.answers, { 'so-create': soSays(), 'so-poll': failure(), 'so-delete': soSays('FAILED') })
  expect(await loops.event(onset('a', ON_VSERVER))).toEqual(['ACTIVE', ...guarded('SO', 'VF Module Create')])
  expect(await loops.after(20)).toEqual([])
  loops.answers['so-poll'] = { request: soSays('COMPLETE').request }
  expect(await loops.after(20)).toEqual([
    'OPERATION: SUCCESS | VF Module Create | Success',
    ...guarded('SO', 'VF Module Delete'),
    'OPERATION: FAILURE | VF Module Delete | Failure',
    'FINAL: FAILURE',
  ])
  expect(loops.calls('so-poll').map(({ name }) => name)).toEqual(['so-1', 'so-1'])
  expect(loops.calls('aai-query').map(({ body }) => body.start)).toEqual(['/cloud-infrastructure/vm-id'])
  const [out, back] = loops.calls('guard').map(({ body }) => body.resource.guard)
  expect([out.vfCount, back.vfCount]).toEqual([3, 2])
  expect(out).toMatchObject({ target: 'vnf-a', 'vserver.vserver-id': 'vm-id', 'cloud-region.cloud-region-id': 'north' })
  expect(loops.calls('so-create')[0]).toMatchObject({
    serviceId: 'service/1',
    vnfId: 'vnf-a',
    body: {
      requestDetails: {
        modelInfo: { modelType: 'vfModule', ...MODULE },
        cloudConfiguration: { lcpCloudRegionId: 'north', tenantId: 'blue' },
        relatedInstanceList: [
          { relatedInstance: { modelInfo: { modelInvariantId: 'names', modelName: 'Resolver' } } },
          { relatedInstance: { modelInfo: { modelInvariantId: 'resolver', modelName: 'Names' } } },
        ],
        requestParameters: { usePreload: true, userParams: [] },
        configurationParameters: [{ ip: '$.ip' }],
      },
    },
  })
})

test('the other actors get their requests, also without a guard', async () => {
  vi.stubEnv('GUARD_DISABLED', 'true')
  const resource = { entityIds: { resourceID: 'generator' } }
  const steps = [
    step('APPC', 'ModifyConfig', { ...resource, payload: { streams: '{"active":5}' } }),
    step('SDNR', 'ModifyANR'),
    step('A1P', 'putA1Policy'),
    step('SDNC', 'Reroute'),
    step('SDNC', 'BandwidthOnDemand'),
    step('CDS', 'tune', { ...resource, payload: { artifact_name: 'radio', artifact_version: '1.0', data: '{"a":1}' } }),
    step('SO', 'Modify NSSI'),
  ]
  const loops = await loopsOf(operational(steps.map((one, index) => ({ ...one, success: steps[index + 1]?.id }))))
  const done = { output: { 'response-code': '200' } }
  const executed = { status: { eventType: 'EVENT_COMPONENT_EXECUTED' } }
  Object.assign(loops.answers, { 'sdnc-network': done, 'sdnc-vf-module': done, cds: executed, 'so-nssi': failure(400) })
  const enrichment = ['service-instance.service-instance-id', 'network-information.network-id', 'vnfId']
  const names = [...enrichment, 'bandwidth', 'bandwidth-change-time']
  const AAI = { ...ON_VSERVER.AAI, ...Object.fromEntries(names.map((name, index) => [name, `e${index}`])) }
  await loops.event(onset('a', { ...ON_VSERVER, AAI, payload: '{"name":"slice"}', additionalEventParams: { b: '2' } }))
  await loops.reply(400)
  await loops.reply(200, loops.messages('sdnr-cl')[0])
  await loops.reply(500, loops.messages('a1-p')[0])

  const outcomes = loops
    .notifications()
    .at(-1)
    .history.map(({ outcome }) => outcome)
  expect(outcomes).toEqual([...Array(6).fill('Success'), 'Failure'])
  expect(loops.messages('appc-cl')[0].Payload).toEqual({ streams: { active: 5 }, 'generic-vnf.vnf-id': 'vnf-b' })
  expect(loops.messages('sdnr-cl')[0].body.input).toMatchObject({ Action: 'ModifyANR', Payload: '{"name":"slice"}' })
  expect(loops.messages('dcae_cl_rsp')).toMatchObject([{ from: 'SDNR', target: 'DCAE', payload: 'cells' }])
  expect(loops.calls('sdnc-network')[0].body.input['network-information']).toEqual({ 'network-id': 'e1' })
  expect(loops.calls('sdnc-vf-module')[0].body.input['vnf-information']).toEqual({ 'vnf-id': 'e2' })
  expect(loops.calls('cds')[0].body.payload['tune-request']['tune-properties']).toEqual({
    'service-instance.service-instance-id': 'service/1',
    'generic-vnf.vnf-id': 'vnf-b',
    b: '2',
    data: { a: 1 },
  })
  expect(loops.calls('so-nssi')[0].body).toEqual({ name: 'slice' })
  expect([loops.calls('guard'), loops.records()]).toEqual([[], []])

  expect((await loops.event(onset('a', ON_VSERVER))).concat(await loops.reply(400)).at(-1)).toBe(
    "FINAL: FAILURE | failed to execute the next step: the event's payload is missing",
  )
  expect(await loops.stored()).toEqual(NOTHING)
})

test('a PNF is locked and guarded by its name, and CDS gets what A&AI knows of it', async () => {
  const pnf = { targetType: 'PNF', entityIds: { resourceID: '' } }
  const blueprint = { artifact_name: 'radio', artifact_version: '1.0', data: 'test' }
  const loops = await loopsOf(
    operational([
      step('CDS', 'tune', { ...pnf, payload: blueprint, success: 'check' }),
      step('CDS', 'check', { ...pnf, payload: blueprint }),
    ]),
  )
  const AAI = { 'pnf.pnf-name': 'mast 1', 'vserver.vserver-name': 'vm 1' }
  const onPnf = (more = {}) => onset('', { target_type: 'PNF', target: 'pnf.pnf-name', AAI, ...more })
  loops.answers['aai-pnf'] = { 'pnf-id': 'p-1', 'in-maint': false, 'frame-id': 7, 'sw-version': null }
  loops.answers.cds = { status: { eventType: 'EVENT_COMPONENT_EXECUTED' } }
  const event = onPnf()
  expect((await loops.event(event)).at(-1)).toBe('FINAL: SUCCESS')
  expect(loops.calls('aai-pnf').map(({ name }) => name)).toEqual(['mast 1'])
  expect(loops.calls('guard')[0].body.resource).toEqual({
    guard: { actor: 'CDS', operation: 'tune', target: 'mast 1', requestId: event.requestID, clname: 'mend' },
  })
  expect(loops.calls('cds')[1].body.payload['check-request']['check-properties']).toEqual({
    ...{ 'pnf.pnf-id': 'p-1', 'pnf.in-maint': 'false', 'pnf.frame-id': '7' },
    data: 'test',
  })

  expect(await loops.event(onPnf({ AAI: { ...AAI, 'pnf.in-maint': 'Y' } }))).toEqual([
    expect.stringMatching(/^REJECTED/),
  ])
  expect(await loops.event(onset())).toEqual([expect.stringMatching(/^FINAL: FAILURE .*vnf-id is no PNF/)])
  loops.answers['aai-pnf'] = failure(404)
  expect(await loops.event(onPnf())).toEqual(['ACTIVE', 'OPERATION: FAILURE | Pnf | Failure', 'FINAL: FAILURE'])
  expect(await loops.stored()).toEqual(NOTHING)

  loops.answers['aai-pnf'] = undefined
  await loops.event(onPnf())
  expect(await loops.event(onPnf({ from: 'another' }))).toEqual(['ACTIVE', 'FINAL: FAILURE | Target Lock was lost'])
})

test("ConfigModify alone of APPC's life cycle sends the payload, as the JSON of its texts", async () => {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: A payload is no config, so this is no variable.
  const payload = { 'request-parameters': '{"host":"${HOME}"}', streams: '5' }
  const loops = await loopsOf(
    operational([
      step('APPC', 'ConfigModify', { payload, success: 'bare' }),
      step('APPC', 'ConfigModify', { id: 'bare', success: 'migrate' }),
      step('APPC', 'Migrate', { payload }),
    ]),
  )
  await loops.event(onset())
  for (const _ of [1, 2]) await loops.reply(400)
  expect((await loops.reply(400)).at(-1)).toBe('FINAL: SUCCESS')
  const sent = loops.messages('appc-lcm-read')
  expect(sent.map(({ body: { input }, ...rest }) => [rest['rpc-name'], input.action, input.payload])).toEqual([
    ['configmodify', 'Configmodify', JSON.stringify(payload)],
    ['configmodify', 'Configmodify', undefined],
    ['migrate', 'Migrate', undefined],
  ])
})

test.each([
  ['has no topics', step('SDNC', 'Reroute')],
  ['has other topics', step('APPC', 'Restart')],
])('a loop ends, and asks no controller that it cannot hear, after an upgrade that %s', async (_, next) => {
  const loops = await loopsOf(operational([step('SDNR', 'Tune', { failure_timeout: 'tune' })]))
  await loops.event(onset('a', { payload: '{}' }))
  await loops.upgrade(operational([next]))
  expect((await loops.after(600)).at(-1)).toMatch(/^FINAL: FAILURE .* does not read sdnr-cl-rsp/)
  expect(loops.messages('sdnr-cl')).toHaveLength(1)
  expect(await loops.stored()).toEqual(NOTHING)
})

test('a policy that could never work is refused, with all of its faults', async () => {
  const operations = [step('APPC', 'Restrat', { failure: 'scale' }), step('VFC', 'Heal'), step('CDS', 'tune')]
  await expect(loopsOf(operational(operations))).rejects.toThrow(
    /APPC has no operation "Restrat".*"Restart".*"scale" is neither.*no actor "VFC".*needs "payload.artifact_name"/s,
  )
  await expect(loopsOf(operational([], { trigger: 'final_success', timeout: 'long' }))).rejects.toThrow(
    '"timeout" must',
  )
})

test('the tools take the policy of the docs', async () => {
  const { path: cwd } = folderWith(filesOf('docs/how-to/control-loops.md'))
  expect((await pdpa(['test'], { cwd })).stdout).toContain('1 passed, 0 failed')
  expect((await pdpa(['graph', 'policy.yaml'], { cwd })).stdout).toMatch(
    /n3\["rebuild<br>APPC Rebuild"\].*n2 -->\|"failure_retries"\| n3/s,
  )
  const env = { KAFKA_SERVERS: '127.0.0.1:1' }
  expect((await pdpa(['validate', 'policy.yaml'], { cwd, env })).stdout).toMatch(/PDP_HOST is not set.*1 error/s)
  const valid = await pdpa(['validate', 'policy.yaml'], { cwd, env: { ...env, PDP_HOST: '127.0.0.1' } })
  expect([valid.code, valid.stdout.match(/warning.*/g)]).toEqual([0, null])
})
