// The PAP's decisions, on a clock of the test's own, against PDPs that behave as ours and as Java's do.
import fc from 'fast-check'
import { expect, test } from 'vitest'
import type { PdpState, PdpStatus } from '../../pdp/messages.ts'
import { labelOf } from '../tosca/entity.ts'
import { deploy, endTrials, outdate, undeploy } from './deployments.ts'
import { type Fleet, placesIn, type Request, type TypedPolicy } from './fleet.ts'
import { abandon, hear } from './hear.ts'
import { notificationOf } from './notifications.ts'
import { expire, plan, release } from './plan.ts'
import { statusesIn } from './status.ts'

const TIMING = { heartbeatMs: 10_000, replyTimeoutMs: 30_000 }
const policy = (id: string): TypedPolicy => ({
  name: id[0],
  version: `${id.slice(1)}.0.0`,
  type: { name: 'T', version: '1.0.0' },
})
const idsOf = (policies: readonly TypedPolicy[]) => policies.map(({ name, version }) => name + version[0]).sort()

class FakePdp {
  state: PdpState = 'PASSIVE'
  held: TypedPolicy[] = []
  subgroup: string | undefined
  /** The policies that do not start here. Version 9 starts nowhere. */
  broken: string[] = []
  deaf = false
  readonly received: Request[] = []
  readonly name: string
  readonly #isJava: boolean
  #clock = 0

  constructor(name: string) {
    this.name = name
    this.#isJava = name.startsWith('java')
  }

  status(responseTo?: string): PdpStatus {
    const { name, state, held: policies, subgroup: pdpSubgroup } = this
    const response = responseTo
      ? { responseTo, responseStatus: 'SUCCESS' as const, responseMessage: 'no luck' }
      : undefined
    const envelope = { name, pdpGroup: 'g', pdpSubgroup, timestampMs: ++this.#clock, requestId: `${this.#clock}` }
    return { messageName: 'PDP_STATUS', ...envelope, pdpType: 'apex', state, healthy: 'HEALTHY', policies, response }
  }

  answer(request: Request): PdpStatus {
    this.received.push({ ...request })
    const { id, order } = request
    const starts = (it: TypedPolicy) => !it.version.startsWith('9') && !this.broken.includes(idsOf([it])[0])
    if ('state' in order) {
      if (this.#isJava && (order.state === 'SAFE' || order.state === 'TEST')) return this.status()
      const started = order.state === 'PASSIVE' ? this.held : this.held.filter(starts)
      if (!this.#isJava || started.length > 0 || this.held.length === 0)
        Object.assign(this, { state: order.state, held: started })
      return this.status(id)
    }
    this.subgroup = 'apex'
    const taken = order.deploy.filter((it) => starts(it) || (this.#isJava && this.state === 'PASSIVE'))
    const isSpared = ({ name }: TypedPolicy) =>
      !this.#isJava && order.deploy.some((it) => it.name === name && !starts(it))
    const leaving = [...order.undeploy.filter((it) => !isSpared(it)), ...taken].map(labelOf)
    this.held = [...this.held.filter((it) => !leaving.includes(labelOf(it))), ...taken]
    return this.status(id)
  }
}

function world(...names: string[]) {
  const subgroup = {
    pdpType: 'apex',
    supportedPolicyTypes: [],
    properties: {},
    desiredInstanceCount: 1,
    deployments: [],
  }
  const group = { name: 'g', description: undefined, properties: {}, state: 'ACTIVE' as const, subgroups: [subgroup] }
  const fleet: Fleet & { now: number } = { now: 0, groups: [group], pdps: [], audit: [] }
  const [place] = placesIn(fleet.groups)
  const pdps = names.map((name) => new FakePdp(name))
  const tell = (status: PdpStatus) => hear(fleet, status, TIMING.heartbeatMs)

  /** Lets seconds pass. `deliver` decides what becomes of each status. */
  function run(seconds: number, deliver: (status: PdpStatus) => unknown = tell) {
    for (const end = fleet.now + seconds * 1000; fleet.now < end; fleet.now += 1000) {
      if (fleet.now % TIMING.heartbeatMs === 0) for (const pdp of pdps) deliver(pdp.status())
      expire(fleet, Infinity, TIMING)
      release(fleet)
      for (const known of [...fleet.pdps]) {
        const pdp = pdps.find(({ name }) => name === known.name)
        if (!plan(fleet, known, TIMING) || !pdp || !known.request) continue
        if (pdp.deaf) pdp.received.push({ ...known.request })
        else deliver(pdp.answer(known.request))
      }
      endTrials(fleet)
    }
  }
  return {
    fleet,
    place,
    pdps,
    run,
    tell,
    deploy: (id: string) => deploy(fleet, place, policy(id), 'user'),
    standing: () => pdps.map(({ state, held }) => [state, ...idsOf(held)].join(' ')),
    statuses: () => statusesIn(fleet).map((it) => `${it.pdpId} ${idsOf([it.policy])} ${it.state}`),
  }
}

test('a PDP is told its subgroup and its policies, and then made ACTIVE', () => {
  const { pdps, run, deploy, standing, statuses } = world('java')
  for (const id of ['a1', 'b1']) deploy(id)
  run(2)
  expect(statuses()).toEqual(['java a1 WAITING', 'java b1 WAITING'])
  run(60)
  expect(pdps[0].received.map(({ order }) => order)).toMatchObject([
    { heartbeatMs: 10_000 },
    { deploy: [{ name: 'b' }] },
    { state: 'ACTIVE' },
  ])
  expect([standing(), statuses()]).toEqual([['ACTIVE a1 b1'], ['java a1 SUCCESS', 'java b1 SUCCESS']])
})

test('an upgrade that fails on one PDP is taken back from all, even from one that has stopped the old version', () => {
  const { fleet, pdps, run, deploy, standing, statuses } = world('ours', 'java', 'ours too')
  deploy('a1')
  run(5)
  pdps[1].broken = ['a2']
  deploy('a2')
  run(5)
  expect(pdps[0].received[2].order).toMatchObject({ deploy: [policy('a2')], undeploy: [policy('a1')] })
  expect(standing()).toEqual(Array(3).fill('ACTIVE a1'))
  expect(statuses()).toContain('java a2 FAILURE')
  expect(fleet.audit.at(-1)).toMatchObject({
    action: 'DEPLOYMENT',
    user: 'PAP',
    reason: 'a 2.0.0 failed on java: no luck',
  })
})

test('versions that only a PASSIVE PDP has listed are none to go back to', () => {
  const { place, pdps, run, deploy, standing } = world('java')
  pdps[0].broken = ['a2']
  deploy('a1')
  run(5)
  place.group.state = 'PASSIVE'
  for (const id of ['a2', 'a9']) {
    deploy(id)
    run(5)
  }
  place.group.state = 'ACTIVE'
  run(30)
  expect(standing()).toEqual(['ACTIVE a1'])
})

test('a policy that is deleted and made anew before a PDP hears of it is sent again', () => {
  const { fleet, place, pdps, run, deploy, statuses } = world('ours')
  deploy('a1')
  run(5)
  undeploy(fleet, place, policy('a1'), 'user')
  outdate(fleet, policy('a1'))
  deploy('a1')
  expect(statuses()).toEqual(['ours a1 WAITING'])
  run(5)
  expect(pdps[0].received.slice(-2).map(({ order }) => order)).toMatchObject([
    { deploy: [], undeploy: [policy('a1')] },
    { deploy: [policy('a1')], undeploy: [] },
  ])
  expect(statuses()).toEqual(['ours a1 SUCCESS'])
})

test('a rollback is not over while a PDP has yet to answer the upgrade', () => {
  const { pdps, run, deploy, statuses } = world('slow', 'ours')
  deploy('a1')
  run(5)
  pdps[0].deaf = true
  pdps[1].broken = ['a2']
  deploy('a2')
  run(5)
  expect(statuses()).toEqual(['slow a1 WAITING', 'slow a2 WAITING', 'ours a1 SUCCESS', 'ours a2 FAILURE'])
})

test.each([
  ['a1', [{ 'success-count': 1 }]],
  ['a9', []],
])('the undeployment of %s is not over while a PDP is still starting it', (id, notified) => {
  const { fleet, place, pdps, run, deploy, standing, statuses } = world('slow')
  run(5)
  pdps[0].deaf = true
  deploy(id)
  run(1)
  undeploy(fleet, place, policy(id), 'user')
  const before = statusesIn(fleet)
  expect([statuses(), before[0]?.deploy]).toEqual([[`slow ${id} WAITING`], false])
  pdps[0].deaf = false
  run(35)
  expect(standing()).toEqual(['ACTIVE'])
  expect(notificationOf(before, statusesIn(fleet))?.['undeployed-policies']).toMatchObject(notified)
})

test("a policy that keeps Java's PDP from starting is undeployed, so that it can start", () => {
  const { run, deploy, standing, statuses } = world('java')
  deploy('a9')
  run(9)
  expect([standing(), statuses()]).toEqual([['ACTIVE'], ['java a9 FAILURE']])
})

test('a newcomer that cannot run a proven policy harms only itself, and is tried again', () => {
  const { pdps, run, deploy, standing, statuses } = world('ours')
  deploy('a1')
  run(5)
  pdps.push(Object.assign(new FakePdp('late'), { broken: ['a1'] }))
  run(30)
  expect(statuses()).toEqual(['ours a1 SUCCESS', 'late a1 FAILURE'])
  expect(pdps[1].received.length).toBeLessThan(6)
  pdps[1].broken = []
  run(15)
  expect([standing(), statuses()[1]]).toEqual([['ACTIVE a1', 'ACTIVE a1'], 'late a1 SUCCESS'])
})

test('a PDP that has lost a policy, gained one or started anew is repaired', () => {
  const { pdps, run, deploy, standing } = world('one', 'two')
  deploy('a1')
  run(5)
  pdps[0].held = [policy('z1')]
  Object.assign(pdps[1], { state: 'PASSIVE', held: [], subgroup: undefined })
  run(15)
  expect(standing()).toEqual(['ACTIVE a1', 'ACTIVE a1'])
})

test('a request is sent twice under one id, and then anew after a heartbeat', () => {
  const { pdps, run } = world('deaf')
  pdps[0].deaf = true
  run(75)
  const [first, second, third] = pdps[0].received
  expect([first.sentAt, second.sentAt, third.sentAt]).toEqual([0, 30_000, 70_000])
  expect([second.id === first.id, third.id === first.id]).toEqual([true, false])
})

test('a first update that the broker refuses, though it holds no policy, is not made anew without a pause', () => {
  const { fleet, pdps, run } = world('unreachable')
  pdps[0].deaf = true
  for (let second = 0; second < 20; second++) {
    run(1)
    abandon(fleet, pdps[0].received.at(-1).id, { message: 'refused', retryAt: fleet.now + TIMING.heartbeatMs })
  }
  expect(pdps[0].received).toHaveLength(1)
})

test("Java's PDP, which ignores SAFE, is held PASSIVE and gets no new policy before that", () => {
  const { place, pdps, run, deploy, standing, statuses } = world('ours', 'java')
  run(5)
  place.group.state = 'SAFE'
  deploy('a1')
  run(50)
  expect(pdps[1].held).toEqual([])
  run(20)
  expect([standing(), statuses()]).toEqual([
    ['SAFE a1', 'PASSIVE a1'],
    ['ours a1 SUCCESS', 'java a1 FAILURE'],
  ])
})

test('silence removes a PDP only after three intervals of listening, and a late heartbeat revives none that has left', () => {
  const { fleet, pdps, run, tell, statuses, deploy } = world('silent', 'leaving')
  deploy('a1')
  run(5)
  const late = pdps[1].status()
  tell({ ...pdps[1].status(), state: 'TERMINATED' })
  tell(late)
  expect(statuses()).toEqual(['silent a1 SUCCESS'])
  fleet.now += 3_600_000
  expect(expire(fleet, 30_000, TIMING)).toEqual([])
  expect(expire(fleet, 30_001, TIMING)).toMatchObject([{ name: 'silent' }])
  expect(fleet.pdps).toEqual([])
})

test('the PDPs of a subgroup that is removed are stopped, emptied and forgotten', () => {
  const { fleet, place, run, deploy, standing } = world('java')
  deploy('a1')
  run(5)
  place.group.subgroups = []
  run(30)
  expect([standing(), fleet.pdps]).toEqual([['PASSIVE'], []])
})

test('whatever is asked, lost or heard twice, the PDPs end up as their group says, and no broken version stays', () => {
  const step = fc.oneof(
    fc.constantFrom('a1', 'a2', 'a9', 'b1', 'b2', 'b9', '-a', 'PASSIVE', 'ACTIVE'),
    fc.array(fc.constantFrom('deliver', 'deliver', 'lose', 'repeat'), { minLength: 1, maxLength: 40 }),
  )
  const property = fc.property(fc.array(step, { maxLength: 12 }), (steps) => {
    const { fleet, place, run, tell, deploy, standing } = world('ours', 'java')
    const heard: PdpStatus[] = []
    for (const step of steps) {
      if (step === '-a') undeploy(fleet, place, policy('a1'), 'user')
      else if (step === 'PASSIVE' || step === 'ACTIVE') place.group.state = step
      else if (typeof step === 'string') deploy(step)
      else {
        run(step.length, (status) => {
          const fate = step[heard.push(status) % step.length]
          if (fate !== 'lose') tell(status)
          if (fate === 'repeat') for (const old of heard.slice(-4)) tell(old)
        })
      }
    }
    place.group.state = 'ACTIVE'
    run(200)
    const wanted = ['ACTIVE', ...idsOf(place.subgroup.deployments)].join(' ')
    expect(standing()).toEqual([wanted, wanted])
    expect(wanted).not.toContain('9')
  })
  fc.assert(property, { seed: 9, numRuns: 150 })
})
