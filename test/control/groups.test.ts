import { expect, test } from 'vitest'
import { batch, describeEachBackend, PAP, sharedControl, subgroup, TCA, thresholds } from '../support/control.ts'

describeEachBackend("the PAP's groups", (backend) => {
  const { call, expecting, get, create, deploy } = sharedControl(backend)
  const running = async (path: string) =>
    (await get(`${PAP}/pdps/groups/${path}`)).policies.map((it) => `${it.name}:${it.version}`)
  const change = (...changes: Parameters<typeof batch>) =>
    expecting(202, 'POST', `${PAP}/pdps/deployments/batch`, batch(...changes))
  const put = (group: object) => expecting(200, 'POST', `${PAP}/pdps/groups/batch`, { groups: [group] })

  test('shows a deployment by group, name, version and pattern', async () => {
    await deploy(thresholds('shown.one'), thresholds('shown.two'))
    const status = { pdpId: 'pdpa-control', policy: { name: 'shown.one' }, policyType: { name: TCA }, state: 'SUCCESS' }
    expect(await get(`${PAP}/policies/status/defaultGroup?regex=.*one`)).toMatchObject([status])
    expect(await get(`${PAP}/policies/status/defaultGroup/shown.one/1.0.0`)).toMatchObject(status)
    expect(await get(`${PAP}/policies/deployed?regex=shown.*`)).toHaveLength(2)
    expect(await get(`${PAP}/policies/deployed/shown.two/1.0.0`)).toMatchObject({
      'success-count': 1,
      'incomplete-count': 0,
    })
    expect(await get(`${PAP}/statistics`)).toMatchObject({ totalPolicyDeployCount: 3, policyDeploySuccessCount: 3 })
    expect((await call('GET', `${PAP}/metrics`)).text).toContain(
      'pdpa_control_pdps{group="defaultGroup",subgroup="apex",count="current"} 0',
    )
    expect(await get(`${PAP}/components/healthcheck`)).toMatchObject({
      healthy: false,
      problems: ['defaultGroup/apex has 0 of 1 PDPs'],
    })
  })

  test('adds, upgrades, removes and replaces, and audits each step', async () => {
    await create(
      ...['a', 'b', 'c'].map((name) => thresholds(name)),
      thresholds('a', 1, '1.2.0'),
      thresholds('a', 2, '2.0.0'),
    )
    await put({
      name: 'lab',
      description: null,
      pdpSubgroups: [subgroup('x', 'onap.policies.monitoring.*'), subgroup('y', TCA)],
    })
    await change('lab', ['x', 'POST', 'a:1', 'b'], ['y', 'POST', 'c'])
    expect(await running('lab/subgroups/x')).toEqual(['a:1.2.0', 'b:1.0.0'])
    await change('lab', ['x', 'POST', 'a'], ['x', 'DELETE', 'b', 'c'])
    expect(await running('lab/subgroups/x')).toEqual(['a:2.0.0'])
    await change('lab', ['x', 'PATCH', 'b'])
    await put({ name: 'lab', pdpGroupState: 'PASSIVE', pdpSubgroups: [subgroup('x', 'onap.policies.monitoring.*', 3)] })
    expect((await get(`${PAP}/pdps/groups/lab`)).groups).toMatchObject([
      { pdpGroupState: 'ACTIVE', pdpSubgroups: [{ desiredInstanceCount: 3, policies: [{ name: 'b' }] }] },
    ])

    const audit = async (path: string) =>
      (await get(`${PAP}/policies/audit/${path}`))
        .map(({ action, policy }) => `${action === 'DEPLOYMENT' ? '+' : '-'}${policy.name}`)
        .join(' ')
    expect(await audit('lab')).toBe('-c +b -a -b +a -a +c +b +a')
    expect([await audit('lab?recordCount=2'), await audit('a/1.2.0'), await audit('lab/c/1.0.0')]).toEqual([
      '-c +b',
      '-a +a',
      '-c +c',
    ])
    const second = Math.floor(Date.parse((await get(`${PAP}/policies/audit`))[0].timestamp) / 1000)
    expect(await audit(`lab?startTime=${second}&endTime=${second}&recordCount=1`)).toBe('-c')
    await expecting(404, 'GET', `${PAP}/policies/audit/lab?startTime=${second + 1}`)
  })

  test('loses none of many changes that come at once', async () => {
    const names = Array.from({ length: 12 }, (_, index) => `many${index}`)
    await put({ name: 'busy', pdpSubgroups: [subgroup('x', TCA)] })
    await Promise.all(names.map((name) => create(thresholds(name)).then(() => change('busy', ['x', 'POST', name]))))
    expect(await running('busy/subgroups/x')).toHaveLength(names.length)
  })

  test('takes the groups of 2019, with their policies', async () => {
    await create(thresholds('old'), thresholds('old', 1, '2.0.0'))
    const post = (name: string, subgroups: string) =>
      expecting(200, 'POST', `${PAP}/pdps`, `pdp_groups: [{ name: ${name}, pdp_subgroups: [${subgroups}] }]`)
    await post('onap.group.east', '{ pdp_type: x, min_instance_count: 2, policies: [old: { version: 1.0.0 }] }')
    await post('onap.group.east', '{ pdp_type: y, policies: [old] }')
    await post('onap.group.west', `{ pdp_type: x, supported_policy_types: [${TCA}] }`)
    expect([await running('onap.group.east/subgroups/x'), await running('onap.group.east/subgroups/y')]).toEqual([
      ['old:1.0.0'],
      ['old:2.0.0'],
    ])

    await expecting(200, 'PUT', `${PAP}/pdps/groups/onap.group.east/state=safe`)
    expect((await get(`${PAP}/pdps/groups/onap.group/statistics`)).pdp_groups).toMatchObject([
      { name: 'onap.group.east', state: 'safe', pdp_subgroups: [{ deployed_policy_count: 1 }, { instance_count: 0 }] },
      { name: 'onap.group.west', state: 'passive' },
    ])
  })
})
