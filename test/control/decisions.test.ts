import { expect, test } from 'vitest'
import {
  API,
  CALLER,
  describeEachBackend,
  guard,
  PAP,
  PDPX,
  policy,
  sharedControl,
  TCA,
  thresholds,
} from '../support/control.ts'

describeEachBackend('the Decision API', (backend) => {
  const { call, expecting, create, deploy } = sharedControl(backend)
  const decide = (body: object, query = '') => expecting(200, 'POST', `${PDPX}/decision${query}`, body, { as: CALLER })

  /** "Permit", or why not. Each test has an actor of its own. */
  async function ask(actor: string, fields: object = {}, more: object = {}, query = '') {
    const resource = { guard: { actor, operation: 'restart', target: 'r1', ...fields } }
    const { status, message } = await decide({ ONAPName: 'test', action: 'guard', resource, ...more }, query)
    expect(status).toBe(message ? 'Deny' : 'Permit')
    return message ?? status
  }
  const record = (actor: string, more: object = {}) =>
    expecting(201, 'POST', `${PDPX}/operations`, { actor, operation: 'restart', target: 'r1', ...more }, { as: CALLER })

  test('configures from deployed policies alone, by id or by type', async () => {
    await deploy(thresholds('east.heat'), thresholds('west.heat'))
    await create(thresholds('idle.heat'), thresholds('east.heat', 70, '1.1.0'))
    const names = async (resource: object) => Object.keys((await decide({ action: 'configure', resource })).policies)
    expect(await names({ 'policy-type': TCA })).toEqual(['east.heat', 'west.heat'])
    expect(await names({ 'policy-id': ['west.heat', 'idle.heat', '.*'] })).toEqual(['west.heat'])

    const east = { action: 'configure', resource: { 'policy-id': 'east.heat' } }
    expect((await decide(east)).policies['east.heat']).toMatchObject(thresholds('east.heat'))
    await deploy(thresholds('east.heat', 70, '1.1.0'))
    expect((await decide(east, '?abbrev=true')).policies).toEqual({
      'east.heat': { type: TCA, metadata: { 'policy-id': 'east.heat', 'policy-version': '1.1.0' } },
    })
    const of2019 = await expecting(200, 'POST', '/decision/v1/', {
      action: 'configure',
      resource: { 'policy-id': ['w.*', '('] },
    })
    expect(Object.keys(of2019.policies)).toEqual(['west.heat'])
  })

  const chosen = async (action: string, resource: object, more: object = {}) =>
    Object.keys((await decide({ action, resource, ...more })).policies)

  test('names by the default policy, which is asked for by id or by type', async () => {
    const name = 'SDNC_Policy.ONAP_NF_NAMING_TIMESTAMP'
    expect(await chosen('naming', { nfRole: ['any'], 'policy-type': ['onap.policies.Naming'] })).toEqual([name])
    expect(await chosen('naming', { 'policy-id': [name, 'east.heat'] })).toEqual([name])
    expect(await decide({ action: 'naming', resource: { nfRole: [] } })).toMatchObject({
      status: 'error',
      policies: {},
    })
  })

  test('optimizes by the heaviest policies of each type that fit, with the roles of a subscriber', async () => {
    const type = (name: string) => `onap.policies.optimization.${name}Policy`
    const affinity = (name: string, properties: object) => policy(name, type('resource.Affinity'), properties)
    const subscriberProperties = { subscriberName: ['ann', 'bo'], subscriberRole: ['gold'], provStatus: ['CAPPED'] }
    await deploy(
      affinity('anywhere', { scope: [], geography: [] }),
      affinity('us', { geography: ['US'] }),
      affinity('voice', { services: ['voice'] }),
      affinity('golden', { geography: ['US', 'International'], scope: ['gold'] }),
      policy('hardware', type('resource.Hpa'), { resources: [] }),
      policy('members', type('service.Subscriber'), { subscriberProperties }),
    )
    const us = { geography: 'US', scope: [] }
    expect(await chosen('optimize', {}, { context: { subscriberName: [] } })).toEqual(['anywhere', 'hardware'])
    expect(await chosen('optimize', { ...us, services: ['video', 'voice'] })).toEqual(['hardware', 'us', 'voice'])
    expect(await chosen('optimize', { ...us, 'policy-type': [type('resource.Hpa')] })).toEqual(['hardware'])
    const as = (name: string) => decide({ action: 'optimize', resource: us, context: { subscriberName: [name] } })
    expect(await as('bo')).toEqual({
      advice: { subscriberRole: 'gold', provStatus: 'CAPPED' },
      policies: { golden: expect.anything(), hardware: expect.anything() },
    })
    expect(await as('cy')).toEqual({ status: 'error', message: expect.any(String), policies: {} })
  })

  test('matches by what a type or its data types call matchable, at any depth', async () => {
    const [type, metadata] = ['onap.policies.match.Route', { matchable: true }]
    const properties = {
      lanes: { type: 'integer', metadata },
      via: { type: 'list', entry_schema: 'Stop' },
      note: 'string',
    }
    await expecting(201, 'POST', `${API}/policytypes`, {
      policy_types: { [type]: { version: '1.0.0', derived_from: 'onap.policies.Match', properties } },
      data_types: { Stop: { properties: { town: { type: 'string', metadata } } } },
    })
    await deploy(
      policy('wide', type, { lanes: 4, note: 'a' }),
      policy('scenic', type, { lanes: 4, via: [{ town: 'Ely' }] }),
    )
    expect(await chosen('match', { lanes: '4', note: 'b' })).toEqual(['wide'])
    expect(await chosen('match', { lanes: 4, town: ['Ely'] })).toEqual(['scenic'])
    expect(await chosen('match', { town: 'Ely' })).toEqual([])
  })

  test('holds the second loop back while the operation that the first began last is under way', async () => {
    const type = 'onap.policies.controlloop.guard.coordination.FirstBlocksSecond'
    await expect(create(policy('alone', type, { controlLoop: ['first'] }))).rejects.toThrow('must name two')
    await deploy(policy('in-turn', type, { controlLoop: ['first', 'second'] }))
    const second = () => ask('tuner', { clname: 'second', target: undefined })
    const first = (requestId: string, outcome: string) => record('mover', { clname: 'first', requestId, outcome })
    expect(await second()).toBe('Permit')
    for (const id of ['earlier', 'later']) await first(id, 'Started')
    await first('earlier', 'Success')
    expect(await second()).toBe('in-turn 1.0.0: an operation of first is under way')
    expect(await ask('tuner', { clname: 'first' })).toBe('Permit')
    await first('later', 'Failure')
    await record('mover', { clname: 'first', requestId: 'later', outcome: 'Started', endTime: '2025-01-01T00:00:00Z' })
    expect(await second()).toBe('Permit')
  })

  test('spares a request without a target the guards that name targets', async () => {
    await deploy(
      guard('listed', 'Blacklist', { actor: 'vague', blacklist: ['r1', 'undefined'] }),
      guard('bounded', 'MinMax', { actor: 'vague', target: 'r1', max: 1 }),
      guard('limited', 'FrequencyLimiter', { actor: 'vague', target: 'r1', limit: 1, timeWindow: 1, timeUnits: 'day' }),
    )
    expect(await ask('vague', { target: undefined, vfCount: 5 })).toBe('Permit')
  })

  test('takes nothing but a count for vfCount', async () => {
    for (const vfCount of [false, ' ', -1, [1], 1.5]) {
      const body = { action: 'guard', resource: { guard: { actor: 'scale', operation: 'out', vfCount } } }
      expect((await expecting(400, 'POST', `${PDPX}/decision`, body)).error).toContain('vfCount must be an integer')
    }
    expect(await ask('scale', { vfCount: '2' })).toBe('Permit')
  })

  test('limits by the operations of that target which ended within the window', async () => {
    await deploy(guard('twice', 'FrequencyLimiter', { actor: 'often', limit: 2, timeWindow: 10, timeUnits: 'minute' }))
    await record('often', { endTime: new Date(Date.now() - 11 * 60_000).toISOString() })
    await record('often', { outcome: 'Failure_Guard' })
    await record('often', { target: 'r2', endTime: '9999-12-31T23:59:59-12:00' })
    await record('often', { operation: 'migrate' })
    for (const outcome of ['Started', 'Failure']) await record('often', { requestId: 'repeated', outcome })
    expect([await ask('often'), await ask('often')]).toEqual(['Permit', 'Permit'])

    await record('often', { endTime: new Date(Date.now() - 9 * 60_000).toISOString() })
    expect(await ask('often')).toBe('twice 1.0.0: the limit is 2 in 10 minute(s), and the count is 2')
    expect([await ask('often', { target: 'r2' }), await ask('another')]).toEqual(['Permit', 'Permit'])
    expect(await ask('often', { target: undefined })).toBe('twice 1.0.0 cannot be evaluated: the request lacks target')
  })

  test('permits no more than the limit to callers who record at the same time, and answers a repeat alike', async () => {
    await deploy(guard('thrice', 'FrequencyLimiter', { actor: 'racing', limit: 3, timeWindow: 1, timeUnits: 'year' }))
    const race = () =>
      Promise.all(Array.from({ length: 12 }, (_, id) => ask('racing', {}, { requestId: `${id}` }, '?record=true')))
    const first = await race()
    expect(first.filter((answer) => answer === 'Permit')).toHaveLength(3)
    expect(await race()).toEqual(first)
  })

  test('bounds instances, for one control loop', async () => {
    await deploy(guard('few', 'MinMax', { actor: 'growing', id: 'loop', target: 'r1', min: 1, max: 3 }))
    const answers = await Promise.all(
      [0, 2, 3, undefined].map((vfCount) => ask('growing', { clname: 'loop', vfCount })),
    )
    expect(answers).toEqual([
      'Permit',
      'Permit',
      expect.stringContaining('not below 3'),
      expect.stringContaining('lacks vfCount'),
    ])
    expect(await ask('growing', { clname: 'other', vfCount: 9 })).toBe('Permit')
    expect(await ask('growing', { clname: 'loop', target: 'r2', vfCount: 9 })).toBe('Permit')
  })

  test('a blacklist denies within its time range, and a limit outside it', async () => {
    const timeRange = { start_time: '22:00:00+02:00', end_time: '05:59:59+02:00' }
    await deploy(
      guard('quiet-nights', 'Blacklist', { actor: 'noisy', operation: '.*', blacklist: ['r1'], timeRange }),
      guard('nights-only', 'MinMax', { actor: 'nightly', target: '.*', max: 5, timeRange }),
      guard('freeze', 'Blacklist', {
        actor: '.*',
        id: 'frozen',
        blacklist: ['.*'],
        timeRange: { start_time: '2030-01-01T00:00:00Z', end_time: '2030-01-02T00:00:00Z' },
      }),
    )
    for (const [currentTime, isNight] of [
      ['19:59:59Z', false],
      ['20:00:00Z', true],
      ['03:59:59.9Z', true],
      ['04:00:00Z', false],
    ]) {
      expect((await ask('noisy', {}, { currentTime })) !== 'Permit', `${currentTime}`).toBe(isNight)
      expect((await ask('nightly', { vfCount: 1 }, { currentTime })) === 'Permit', `${currentTime}`).toBe(isNight)
    }
    expect(await ask('noisy', { target: 'r2' }, { currentTime: '23:00:00Z' })).toBe('Permit')
    expect(await ask('anyone', { clname: 'frozen' }, { currentDateTime: '2030-01-02T00:30:00+01:00' })).toContain(
      'freeze',
    )
    expect(await ask('anyone', { clname: 'frozen' }, { currentDateTime: '2030-01-02T00:30:00Z' })).toBe('Permit')
  })

  test.each([
    ['equal', 'core', 'core', 'Core'],
    ['equal-ignore-case', 'core', 'CORE', 'cores'],
    ['contains', 'or', 'core', 'o'],
    ['starts-with', 'co', 'core', 'disco'],
    ['ends-with', 'co', 'disco', 'core'],
    ['regexp-match', '\\d+$', 'r12', 'r1b'],
    ['greater-than', 'm', 'a', 'm'],
    ['greater-than-or-equal', 'm', 'm', 'z'],
    ['less-than', 'm', 'z', 'm'],
    ['less-than-or-equal', 'm', 'm', 'a'],
  ])('filters with string-%s', async (name, filter, denied, permitted) => {
    const field = 'generic-vnf.vnf-name'
    await deploy(guard(name, 'Filter', { actor: name, filters: [{ field, function: `string-${name}`, filter }] }))
    expect(await ask(name, { [field]: denied })).toContain(`matches ${denied}`)
    expect(await ask(name, { [field]: permitted })).toBe('Permit')
    expect(await ask(name)).toContain(`the request lacks ${field}`)
  })

  test('the algorithm settles filters that disagree', async () => {
    const filters = [true, false].map((blacklist) => ({
      field: `${blacklist}`,
      function: 'string-equal',
      filter: 'x',
      blacklist,
    }))
    for (const algorithm of ['blacklist-overrides', 'whitelist-overrides'])
      await deploy(guard(algorithm, 'Filter', { actor: algorithm, algorithm, filters }))
    expect(await ask('blacklist-overrides', { true: 'x', false: 'x' })).toContain('matches')
    expect(await ask('whitelist-overrides', { true: 'x', false: 'x' })).toBe('Permit')
    expect(await ask('whitelist-overrides', { true: 'x', false: 'y' })).toContain('matches')
  })

  test('a guard that takes too long, or whose window no calendar holds, denies', async () => {
    await deploy(
      guard('slow', 'Filter', {
        actor: 'slow',
        filters: [{ field: 'f', function: 'string-regexp-match', filter: '^(a+)+b' }],
      }),
      guard('endless', 'FrequencyLimiter', { actor: 'endless', limit: 1, timeWindow: 999_999, timeUnits: 'year' }),
    )
    expect(await ask('slow', { f: 'a'.repeat(60) })).toContain('cannot be evaluated')
    expect(await ask('endless', {}, {}, '?record=true')).toContain('cannot be evaluated')
  })

  test('stops guarding once undeployed, and is off while its group is PASSIVE', async () => {
    await deploy(guard('brief', 'Blacklist', { actor: 'brief', blacklist: ['r1'] }))
    expect(await ask('brief')).toContain('blacklist')
    expect((await call('GET', `${PDPX}/metrics`)).text).toMatch(/^pdpa_guard_decisions_total\{status="Deny"\} [1-9]/m)
    await expecting(202, 'DELETE', `${PAP}/pdps/policies/brief`)
    expect(await ask('brief')).toBe('Permit')
    await expecting(200, 'PUT', `${PAP}/pdps/groups/defaultGroup/state=passive`)
    await expecting(409, 'POST', `${PDPX}/decision`, {
      action: 'guard',
      resource: { guard: { actor: 'a', operation: 'o' } },
    })
    await expecting(200, 'PUT', `${PAP}/pdps/groups/defaultGroup?state=ACTIVE`)
  })
})
