// The steps of ONAP's api and pap system tests, with files of our own, against the built command.
import { expect, test } from 'vitest'
import { apexPolicy, verdictModel } from '../support/apex-policies.ts'
import {
  API,
  batch,
  databaseFor,
  describeEachBackend,
  launchControl,
  nodeTemplates,
  PAP,
  policiesIn,
  subgroup,
  TCA,
  TOSCA,
  template,
  thresholds,
} from '../support/control.ts'

const OF_TCA = `${API}/policytypes/${TCA}/versions/1.0.0/policies`
const MODELS = nodeTemplates({ one: { policyModel: verdictModel() }, two: { radius: 1.5 }, three: {} })

describeEachBackend("ONAP's system tests", (backend) => {
  test('of the Lifecycle API', { tags: ['release/long'] }, async () => {
    const { call, expecting, get } = await launchControl((await databaseFor(backend)).env)
    expect(await get(`${API}/healthcheck?null`)).toMatchObject({ code: 200, healthy: true, message: 'alive' })
    expect(Object.keys((await get(`${API}/policytypes`)).policy_types)).toContain(TCA)

    for (const [version, status] of Object.entries({ '1.0.0': 406, '2.0.0': 406, '3.0.0': 201 })) {
      const changed = { version, derived_from: 'onap.policies.Monitoring', properties: { level: { type: 'integer' } } }
      await expecting(status, 'POST', `${API}/policytypes?null`, { ...TOSCA, policy_types: { [TCA]: changed } })
    }
    expect(Object.keys((await get(`${API}/policytypes/${TCA}`)).policy_types)).toHaveLength(2)

    expect(policiesIn(await expecting(201, 'POST', OF_TCA, template(thresholds('heat'))))).toMatchObject([
      { version: '1.0.0' },
    ])
    await expecting(406, 'POST', `${API}/policies`, template(thresholds('heat', 1)))
    await expecting(201, 'POST', `${API}/policies`, template(thresholds('heat', 90, '2.0.0')))
    const created = await expecting(201, 'POST', `${API}/nodetemplates`, MODELS)
    expect(Object.keys(created.topology_template.node_templates)).toHaveLength(3)

    expect(policiesIn(await get(OF_TCA))).toHaveLength(2)
    expect(policiesIn(await get(`${API}/policies`))).toHaveLength(4)
    expect((await get(`${API}/policies/heat/versions/1.0.0`)).topology_template.policies[0]).toHaveProperty('heat')
    expect(await get(`${API}/nodetemplates`)).toHaveLength(3)
    expect(await get(`${API}/nodetemplates/two/versions/1.0.0`)).toMatchObject([{ name: 'two' }])

    const types = ['1.0.0', '2.0.0', '3.0.0'].map((version) => `${API}/policytypes/${TCA}/versions/${version}`)
    for (const path of [
      `${API}/nodetemplates/two/versions/1.0.0`,
      `${API}/policies/heat/versions/1.0.0`,
      `${OF_TCA}/heat/versions/2.0.0`,
      ...types,
    ]) {
      await expecting(200, 'DELETE', path)
      await expecting(404, 'DELETE', path)
    }
    expect((await call('GET', `${API}/metrics`)).text).toContain(
      'http_server_requests_seconds_count{error="none",exception="none",method="DELETE",outcome="SUCCESS",status="200",uri="/policytypes/{policyTypeId}/versions/{versionId}"} 3\n',
    )
  })

  test('of the PAP', { tags: ['release/long'] }, async () => {
    const { expecting, get, create } = await launchControl((await databaseFor(backend)).env, ['--with-worker'])
    const metadata = { metadataSetName: 'one', metadataSetVersion: '1.0.0' }
    await create(thresholds('heat'), { ...apexPolicy('judge', undefined), metadata })
    await expecting(201, 'POST', `${API}/nodetemplates`, MODELS)
    expect(await get(`${PAP}/healthcheck`)).toMatchObject({ code: 200 })
    expect(await get(`${PAP}/components/healthcheck`)).toMatchObject({ healthy: true })

    const groups = async () =>
      (await get(`${PAP}/pdps`)).groups.map(
        (it) => `${it.name} ${it.pdpGroupState} ${it.pdpSubgroups[0].policies.length}`,
      )
    const audit = async () =>
      (await get(`${PAP}/policies/audit?recordCount=4`)).map(
        (it) => `${it.user} ${it.action} ${it.policy.name} ${it.pdpGroup}/${it.pdpType}`,
      )

    const pdpSubgroups = [subgroup('A', TCA, 2), subgroup('B', TCA), subgroup('C', 'onap.policies.native.Apex')]
    await expecting(200, 'POST', `${PAP}/pdps/groups/batch`, {
      groups: [{ name: 'testGroup', pdpGroupState: 'PASSIVE', pdpSubgroups }],
    })
    expect(await groups()).toEqual(['defaultGroup ACTIVE 0', 'testGroup PASSIVE 0'])
    await expecting(200, 'PUT', `${PAP}/pdps/groups/testGroup?state=ACTIVE`)
    expect(await groups()).toEqual(['defaultGroup ACTIVE 0', 'testGroup ACTIVE 0'])

    await expecting(
      202,
      'POST',
      `${PAP}/pdps/deployments/batch`,
      batch('testGroup', ['A', 'POST', 'heat:1.0.0'], ['C', 'POST', 'judge:1.0.0']),
    )
    expect(await groups()).toEqual(['defaultGroup ACTIVE 0', 'testGroup ACTIVE 1'])
    for (const name of ['heat', 'judge']) await expecting(202, 'DELETE', `${PAP}/pdps/policies/${name}`)
    expect(await groups()).toEqual(['defaultGroup ACTIVE 0', 'testGroup ACTIVE 0'])
    expect(await audit()).toEqual([
      'policyadmin UNDEPLOYMENT judge testGroup/C',
      'policyadmin UNDEPLOYMENT heat testGroup/A',
      'policyadmin DEPLOYMENT judge testGroup/C',
      'policyadmin DEPLOYMENT heat testGroup/A',
    ])

    await expecting(200, 'PUT', `${PAP}/pdps/groups/testGroup?state=PASSIVE`)
    await expecting(200, 'DELETE', `${PAP}/pdps/groups/testGroup`)
    expect(await groups()).toEqual(['defaultGroup ACTIVE 0'])
  })
})
