// Files in the forms that ONAP's tools write, and the copying of a whole installation.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { strToU8, zipSync } from 'fflate'
import { describe, expect, test } from 'vitest'
import { stringify as toYaml } from 'yaml'
import { createClient } from '../../src/control/client/client.ts'
import { upload } from '../../src/control/client/upload.ts'
import { readBuiltIns } from '../../src/control/lifecycle/built-in.ts'
import { Report } from '../../src/errors/diagnostics.ts'
import { apexPolicy, verdictModel } from '../support/apex-policies.ts'
import { pdpa } from '../support/cli.ts'
import {
  ACCOUNT,
  ADMIN,
  API,
  batch,
  guard,
  nodeTemplates,
  PAP,
  policiesIn,
  policy,
  sharedControl,
  subgroup,
  TOSCA,
  template,
  thresholds,
} from '../support/control.ts'
import { describeWith, tempFolder } from '../support/services.ts'

const typeNamed = (name: string, properties: object = {}) => ({
  [name]: { version: '1.0.0', derived_from: 'onap.policies.Monitoring', properties },
})

describe("ONAP's files", () => {
  const { url, get, expecting, create } = sharedControl('PGlite')
  const post = (route: string, body: unknown, status = 201) => expecting(status, 'POST', `${API}/${route}`, body)

  test('a new database lists as many types and policies as ONAP does, and they pass our own checks', async () => {
    expect(Object.keys((await get(`${API}/policytypes`)).policy_types)).toHaveLength(38)
    expect(policiesIn(await get(`${API}/policies`))).toHaveLength(2)
    const copies = (wanted: string) =>
      readBuiltIns().flatMap(({ kind, body, version }) => (kind === wanted ? { ...body, version: `1${version}` } : []))
    await post('policies', {
      policy_types: copies('policy type'),
      data_types: copies('data type'),
      policies: copies('policy'),
    })
  })

  test("a stricter copy of a built-in type is taken, and refuses none of ONAP's policies", async () => {
    const { policy_types } = await get(`${API}/policytypes/onap.policies.Naming/versions/1.0.0`)
    const naming = policy_types['onap.policies.Naming']
    naming.properties['naming-models'].required = true
    expect((await post('policytypes', { policy_types })).warnings).toEqual([expect.stringContaining('keeps its own')])
    naming.properties['naming-models'].type = 'map'
    await post('policytypes', { policy_types }, 406)

    const { data_types } = await get(`${API}/policytypes/onap.policies.monitoring.tcagen2/versions/1.0.0`)
    data_types['onap.datatypes.monitoring.thresholds'].properties.fieldPath.constraints = [{ equal: '$.other' }]
    await post('policytypes', { data_types, policy_types: typeNamed('org.example.Any') })
    expect((await create(thresholds('heat'))).warnings).toEqual([expect.stringContaining('must be equal to')])
  })

  test('an operational APEX policy needs no operations, and may name a server that cannot exist', async () => {
    const given = apexPolicy('bare', verdictModel())
    const [output] = Object.values(given.properties.eventOutputParameters)
    output.carrierTechnologyParameters = {
      carrierTechnology: 'RESTCLIENT',
      parameters: { url: 'http://300.1.1.1:80/' },
    }
    const { warnings } = await create({ ...given, type: 'onap.policies.controlloop.operational.common.Apex' })
    expect(warnings.join()).toMatch(/lacks "operations".*is not an http/)
  })

  test('a template of 2019 needs few versions, and quoted text may go on without indentation', async () => {
    const text = `tosca_definitions_version: tosca_simple_yaml_1_0_0
policy_types:
  - org.example.Old:
      properties:
        settings: { type: map, entry_schema: { type: org.example.settings } }
data_types:
  - org.example.Settings:
      properties: { size: { type: int }, body: { type: string } }
policies:
  - old:
      type: org.example.Old
      version: 1.0.0
      properties:
        settings:
          body: '{
  "it''s": 1
}'
          size: 5
`
    const refusal = await post('policies', text.replace('size: 5', 'size: five'), 406)
    expect(refusal.details).toEqual([expect.stringMatching(/^body:18:11: .*size must be an integer/)])
    await post('policies', text.replace("}'", '}'), 400)
    expect(policiesIn(await post('policies', text))).toMatchObject([
      { type_version: '1.0.0', properties: { settings: { body: `{ "it's": 1 }`, size: 5 } } },
    ])
  })

  test("a property may be an object, and CLAMP's node types may have what TOSCA lacks", async () => {
    const stage = { type: 'array', constraints: [{ 'greater-or-equal': 0 }] }
    const composition = (nodeType: string) => ({
      ...template(policy('staged', 'org.example.Staged', { anything: { a: [1] } })),
      policy_types: typeNamed('org.example.Staged', { anything: { type: 'object' } }),
      node_types: { [nodeType]: { version: '1.0.0', properties: { stage } } },
    })
    await post('policies', composition('org.example.Element'), 406)
    await post('policies', composition('org.onap.policy.clamp.acm.Element'))
  })

  async function store(name: string, content: string | Uint8Array) {
    const file = join(tempFolder(), name)
    writeFileSync(file, content)
    const answer = await upload(
      createClient({ url: url() }, ACCOUNT),
      file,
      {},
      { fileRoot: '.', environment: {} },
      new Report(),
    )
    return policiesIn(answer).map((it) => it.name)
  }
  const zip = (files: Record<string, object>) =>
    zipSync(
      Object.fromEntries(
        Object.entries(files).map(([name, it]) => [
          name,
          strToU8(name.endsWith('json') ? JSON.stringify(it) : toYaml(it)),
        ]),
      ),
    )

  test("a CSAR gives the policies and types among its artifacts, in any order, and none of SDC's own", async () => {
    const others = {
      's/Definitions/service.yml': {
        ...TOSCA,
        topology_template: { policies: { placed: { type: 'org.sdc.Placement' } } },
      },
      's/Artifacts/blueprint.yaml': { tosca_definitions_version: 'cloudify_dsl_1_3', policy_types: { a: {} } },
    }
    const csar = zip({
      ...others,
      's/Artifacts/OTHER/a.yaml': template(policy('packed', 'org.example.Packed')),
      's/Artifacts/OTHER/b.json': { ...TOSCA, policy_types: typeNamed('org.example.Packed') },
    })
    expect(await store('service.csar', csar)).toEqual(['packed'])
    await expect(store('empty.csar', zip(others))).rejects.toThrow('empty.csar holds no policy')
    await expect(store('cut.csar', csar.subarray(0, 100))).rejects.toThrow('cut.csar as a CSAR')
  })

  test('an automation composition gives the policies of its definition or of its elements', async () => {
    const element = { version: '1.0.0', type: 'org.onap.policy.clamp.acm.Unknown', type_version: '1.0.0' }
    const definition = {
      ...TOSCA,
      data_types: { Chart: { properties: { values: { type: 'array' } } } },
      policy_types: typeNamed('onap.policies.monitoring.tcagen2'),
      topology_template: { ...template(thresholds('defined')).topology_template, node_templates: { element } },
    }
    expect(await store('definition.yaml', toYaml(definition))).toEqual(['defined'])
    const elements = {
      a: { properties: { chart: {} } },
      b: { properties: { policies: template(thresholds('instanced')) } },
    }
    expect(await store('instance.json', JSON.stringify({ compositionId: 'c', elements }))).toEqual(['instanced'])
  })
})

describeWith(['postgres'], 'import', () => {
  const [from, to] = [sharedControl('PostgreSQL'), sharedControl('PostgreSQL')]

  test('copies types, templates, policies, groups and deployments, names what it cannot, and can be repeated', {
    tags: ['release/long'],
  }, async () => {
    const type = 'org.example.Size'
    await from.expecting(201, 'POST', `${API}/policytypes`, {
      policy_types: typeNamed(type, { size: { type: 'org.example.Count', type_version: '0.0.0' } }),
      data_types: { 'org.example.Count': { version: '2.0.0', derived_from: 'integer' } },
    })
    await from.expecting(201, 'POST', `${API}/nodetemplates`, nodeTemplates({ shared: { a: 1 } }))
    const clash = (target: string) => guard('clash', 'Blacklist', { actor: 'a', blacklist: [target] })
    await from.deploy(thresholds('heat'), clash('theirs'))
    await to.create(clash('ours'))
    await from.create(policy('size', type, { size: 1 }), policy('size', type, { size: 2 }, '2.0.0'))
    const groups = [{ name: 'edge', pdpGroupState: 'PASSIVE', pdpSubgroups: [subgroup('sizer', type, 2)] }]
    await from.expecting(200, 'POST', `${PAP}/pdps/groups/batch`, { groups })
    await from.expecting(202, 'POST', `${PAP}/pdps/deployments/batch`, batch('edge', ['sizer', 'POST', 'size:1.0.0']))

    const env = {
      ...ACCOUNT,
      PDPA_CONTROL_URL: to.url(),
      PDPA_ONAP_USER: ADMIN.user,
      PDPA_ONAP_PASSWORD: ADMIN.password,
    }
    const run = () => pdpa(['import', '--api', from.url() + API, '--pap', from.url()], { env })
    expect(await run()).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/2 could not.*policy clash 1.0.0.*other content.*deployment of clash 1.0.0/s),
    })
    await to.expecting(404, 'GET', `${PAP}/policies/deployed/clash`)
    await to.expecting(200, 'DELETE', `${API}/policies/clash/versions/1.0.0`)
    expect(await run()).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('policies: 6\ngroups: 2\ndeployments: 4'),
    })
    for (const path of [
      `${API}/policies`,
      `${API}/policytypes`,
      `${API}/nodetemplates`,
      `${PAP}/pdps/groups/edge`,
      `${PAP}/policies/status`,
    ])
      expect(await to.get(path), path).toEqual(await from.get(path))
  })
})
