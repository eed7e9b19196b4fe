import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { apexPolicy, config, verdictModel } from '../support/apex-policies.ts'
import { handler } from '../support/cli.ts'
import {
  API,
  batch,
  describeEachBackend,
  nodeTemplates,
  PAP,
  PDPX,
  policiesIn,
  policy,
  sharedControl,
  TCA,
  TOSCA,
  template,
  thresholds,
} from '../support/control.ts'

const OF_TCA = `${API}/policytypes/${TCA}/versions/1.0.0/policies`

const VEHICLES = `
data_types:
  test.Percent: { derived_from: integer, constraints: [in_range: [0, 100]] }
  test.Part:
    properties:
      serial: { type: string, required: true, constraints: [pattern: "[A-Z]{2}[0-9]+"] }
      parts: { type: list, entry_schema: test.Part }
  test.Wheel:
    derived_from: test.Part
    properties:
      wear: { type: test.Percent }
policy_types:
  test.Vehicle:
    version: 1.0.0
    properties:
      seats: { type: integer, required: true, constraints: [greater_than: 0] }
      colour: { type: string, required: true, default: red, constraints: [valid_values: [red, green]] }
  test.Car:
    version: 1.0.0
    derived_from: test.Vehicle
    properties:
      seats: { constraints: [less_or_equal: 9] }
      wheels: { type: map, entry_schema: { type: test.Wheel }, constraints: [max_length: 2] }
      idle: { type: scalar-unit.time, constraints: [less_than: 2 m] }
      firmware: { type: version, constraints: [greater_or_equal: 1.9.0] }
      built: { type: timestamp }
      gears: { type: range, constraints: [in_range: [1, 6]] }
`

describeEachBackend('the Lifecycle API', (backend) => {
  const { call, expecting, get, create, deploy } = sharedControl(backend)
  const problems = async (...policies: object[]): Promise<string[]> =>
    (await expecting(406, 'POST', `${API}/policies`, JSON.stringify(template(...policies), null, 1))).details

  test('keeps every version, and knows which is the latest and which is deployed', async () => {
    for (const version of ['1.9.0', '1.10.0', '1.10.0-rc1', '0.1.0']) await create(thresholds('heat', 90, version))
    const versions = async (path: string) => policiesIn(await get(path)).map(({ version }) => version)
    expect(await versions(`${OF_TCA}/heat`)).toEqual(['0.1.0', '1.9.0', '1.10.0-rc1', '1.10.0'])
    expect(await versions(`${OF_TCA}/heat/versions/latest`)).toEqual(['1.10.0'])
    expect(await versions(`${API}/policies/heat/versions/0`)).toEqual(['0.1.0'])

    await expecting(404, 'GET', `${OF_TCA}/heat/deployed`)
    await deploy(thresholds('heat', 90, '1.9.0'))
    expect(await get(`${OF_TCA}/heat/versions/deployed`)).toMatchObject([
      { pdpGroup: 'defaultGroup', pdpType: 'xacml', policy: { name: 'heat', version: '1.9.0' } },
    ])
    const referenced = await get(`${OF_TCA}/heat/versions/1.9.0?mode=referenced`)
    expect(Object.keys(referenced.policy_types)).toEqual(['onap.policies.Monitoring', TCA])
    expect(Object.keys(referenced.data_types)).toHaveLength(3)
  })

  test('takes a whole version for itself, and not for the start of another', async () => {
    await create(thresholds('trial', 90, '1.0.0-rc.1'))
    await expecting(404, 'GET', `${API}/policies/trial/versions/1.0.0-rc`)
    await deploy(thresholds('trial', 80, '1.0.0-rc'))
    expect(await get(`${OF_TCA}/trial/deployed`)).toMatchObject([{ policy: { version: '1.0.0-rc' } }])
  })

  test('takes the same body twice, though its numbers are stored in another spelling', async () => {
    const body = JSON.stringify(template(policy('spelt', 'onap.policies.Monitoring', { n: 0 })))
    for (const _ of [1, 2]) await expecting(201, 'POST', `${API}/policies`, body.replace(':0}', ':[1e20, -0.0]}'))
  })

  test('takes "metadata" for the name of a policy if it stands alone in its entry', async () => {
    const created = await create(thresholds('metadata'), thresholds('other'))
    expect(policiesIn(created).map(({ name }) => name)).toEqual(['metadata', 'other'])
  })

  test('sets the metadata itself, and gives back the rest as it came, in JSON and YAML', async () => {
    const properties = '{"z": 9007199254740993, "a": "no", "nul": "\\u0000", "__proto__": {"x": null}, "sql": "\'; --"}'
    const given = {
      ...policy('exact', 'onap.policies.Monitoring', { here: 1 }),
      metadata: { 'policy-id': 'other', own: 'kept' },
    }
    await expecting(201, 'POST', `${API}/policies`, JSON.stringify(template(given)).replace('{"here":1}', properties))

    const path = `${API}/policies/exact/versions/1.0.0`
    const json = await call('GET', path, undefined, { headers: { 'x-onap-requestid': 'trace-1' } })
    expect(json.text).toContain(`"properties":${properties.replace(/(?<=[:,]) /g, '')}`)
    expect(policiesIn(json.body)[0].metadata).toEqual({ 'policy-id': 'exact', 'policy-version': '1.0.0', own: 'kept' })
    expect(Object.fromEntries(json.headers)).toMatchObject({
      'x-onap-requestid': 'trace-1',
      'x-latestversion': '1.0.0',
      'x-minorversion': '0',
      'x-patchversion': '0',
    })
    const yaml = await call('GET', path, undefined, { headers: { accept: 'application/yaml' } })
    expect(yaml.headers.get('x-onap-requestid')).toMatch(/^[\da-f-]{36}$/)
    expect(policiesIn(parse(yaml.text, { version: '1.1', intAsBigInt: true }))[0].properties).toMatchObject({
      z: 9007199254740993n,
      a: 'no',
    })
    await expecting(
      201,
      'POST',
      `${API}/policies`,
      Buffer.from(`\uFEFF${yaml.text.replaceAll('\n', '\r\n')}`, 'utf16le'),
    )
  })

  test('reads the numbers of YAML as numbers, but for versions and the text of guards', async () => {
    const entry = (name: string, type: string, properties: string) =>
      `- ${name}: { type: onap.policies.${type}, type_version: 1.0.0, version: 1.0.0, properties: ${properties} }`
    const data = entry('data', 'Monitoring', '{ <<: { levels: [0.50, 1e3, "1.0"] }, apiVersion: 1.10 }')
    const ids = entry('ids', 'controlloop.guard.common.Blacklist', '{ actor: a, operation: o, blacklist: [007] }')
    expect(policiesIn(await expecting(201, 'POST', `${API}/policies`, `policies:\n${data}\n${ids}`))).toMatchObject([
      { properties: { levels: [0.5, 1000, '1.0'], apiVersion: '1.10' } },
      { properties: { blacklist: ['007'] } },
    ])
  })

  test('checks properties against their type, with what it inherits and refers to', async () => {
    await expecting(201, 'POST', `${API}/policytypes`, VEHICLES)
    const wheel = { serial: 'AB1', wear: '40', parts: [{ serial: 'CD2' }] }
    await create(
      policy('good', 'test.Car', {
        seats: 4,
        wheels: { wheel },
        idle: '90 s',
        firmware: '1.10.0',
        built: '2020-02-02',
        gears: [1, 5],
      }),
    )

    const wheels = { a: { wear: 101, parts: [{ serial: 'x' }] }, b: 3, c: wheel }
    const bad = {
      seats: 10,
      wheels,
      idle: '1 h',
      firmware: '1.8',
      built: 'once',
      gears: [2, 'UNBOUNDED'],
    }
    const found = await problems(
      policy('bad', 'test.Car', bad),
      policy('worse', 'test.Car', { seats: 0, colour: 'blue' }),
    )
    expect(found[0]).toBe('body:12:7: bad.properties.seats must be at most 9, not 10')
    expect(found.slice(1).map((line) => line.replace(/^\S+ /, '').replace(/, not \{.*/, ''))).toEqual([
      'bad.properties.wheels must have a length of at most 2',
      'bad.properties.wheels.a lacks "serial"',
      'bad.properties.wheels.a.wear must be from 0 to 100, not 101',
      'bad.properties.wheels.a.parts[0].serial must match [A-Z]{2}[0-9]+, not "x"',
      'bad.properties.wheels.b must be a map (test.Wheel), not 3',
      'bad.properties.idle must be less than "2 m", not "1 h"',
      'bad.properties.firmware must be at least "1.9.0", not "1.8"',
      'bad.properties.built must be a date and time, not "once"',
      'bad.properties.gears must be from 1 to 6, not [2,"UNBOUNDED"]',
      'worse.properties.seats must be greater than 0, not 0',
      'worse.properties.colour must be one of "red", "green", not "blue"',
    ])
  })

  test("only warns of the liberties that ONAP's own policies take", async () => {
    const odd = policy('odd', 'test.Car', {
      seats: 1,
      color: 'red',
      wheels: { a: { serial: 'AB1', parts: { serial: 'CD2' } } },
    })
    await expecting(201, 'POST', `${API}/policytypes`, VEHICLES)
    expect((await create(odd)).warnings).toEqual([
      expect.stringContaining('odd.properties.color is not a property of test.Car (did you mean "colour"?)'),
      expect.stringContaining('odd.properties.wheels.a.parts must be a list'),
    ])
  })

  test("keeps a type on the parent that it was made with, and takes a type's data types with it", async () => {
    const types = (policy_types: object, data_types = {}) =>
      expecting(201, 'POST', `${API}/policytypes`, { ...TOSCA, policy_types, data_types })
    const child = { version: '1.0.0', derived_from: 'test.Base', properties: { tag: { type: 'test.Tag' } } }
    await types({ 'test.Base': { version: '1.0.0' }, 'test.Child': child }, { 'test.Tag': { derived_from: 'string' } })
    await types([{ 'test.Base': { version: '2.0.0', properties: { must: { type: 'string', required: true } } } }])
    await types({ 'test.Child': { ...child, description: 'Other words for the same.' } })
    await create(policy('child', 'test.Child', { tag: 'x' }))

    await expecting(200, 'DELETE', `${API}/policytypes/test.Child/versions/1.0.0/policies/child`)
    await expecting(200, 'DELETE', `${API}/policytypes/test.Child`)
    await types({ 'test.Child': child }, { 'test.Tag': { derived_from: 'integer' } })
    expect(await problems(policy('child', 'test.Child', { tag: 'x' }))).toEqual([
      expect.stringContaining('child.properties lacks "must"'),
      expect.stringContaining('tag must be an integer'),
    ])
  })

  test('takes another definition of a type that it runs itself, and keeps its own', async () => {
    const [name, derived_from] = ['common.FrequencyLimiter', 'Common'].map(
      (it) => `onap.policies.controlloop.guard.${it}`,
    )
    const post = (status: number, type: string, parent: string) => {
      const definition = { version: '1.0.0', derived_from: parent, properties: { limit: { type: 'string' } } }
      return expecting(status, 'POST', `${API}/policytypes`, { ...TOSCA, policy_types: { [type]: definition } })
    }
    const before = await get(`${API}/policytypes`)
    expect((await post(201, name, derived_from)).warnings).toEqual([expect.stringContaining('keeps its own')])
    await post(201, 'onap.policies.native.Apex', 'onap.policies.Native')
    await post(406, name, 'tosca.policies.Root')
    expect(await get(`${API}/policytypes`)).toEqual(before)
  })

  test("refuses an APEX policy with every error's path, and stores a good one as it was written", async () => {
    const broken = apexPolicy(
      'broken',
      verdictModel('1 +* 2'),
      config(handler('KAFAK', {}), handler('RESTCLIENT', { url: 'nowhere' })),
    )
    expect(await problems(broken)).toEqual([
      expect.stringMatching(
        /^body:\d+:\d+: broken\.properties\.engineServiceParameters\.policy_type_impl\..*taskLogic\.logic: .*Task/,
      ),
      expect.stringMatching(
        /broken\.properties\.eventInputParameters\.input\..*carrierTechnology: .*did you mean "KAFKA"/,
      ),
      expect.stringMatching(/broken\.properties\.eventOutputParameters\.output\..*url: "url" is not an http/),
    ])
    const variables = config(handler('RESTCLIENT', { url: `\${SOURCE}`, pollInterval: `\${PATH}` }))
    const good = apexPolicy('good-apex', verdictModel(), variables)
    const answer = await create(good)
    expect(answer.warnings).toBeUndefined()
    expect(policiesIn(answer)[0].properties).toEqual(good.properties)
  })

  test("only warns of what Java's PDP may be able to run, and reads no file that a policy names", async () => {
    const forJava = apexPolicy(
      'for-java',
      verdictModel('new org.example.Native().judge()'),
      config(handler('JMS', { providerUrl: 't3://host', objectMessageSending: false })),
    )
    expect((await create(forJava)).warnings).toEqual([
      expect.stringContaining('org.example.Native'),
      expect.stringContaining('JMS'),
    ])
    const engineServiceParameters = { policyModelFileName: '/no/such/model.json' }
    await create(policy('by-file', 'onap.policies.native.Apex', { ...config(), engineServiceParameters }))
    await create(
      apexPolicy('with-plugin', verdictModel(), { ...config(), runtime: { plugins: ['/no/such/plugin.js'] } }),
    )
  })

  test('replaces a node template, but for one that a deployed policy uses', async () => {
    const metadata = { metadataSetName: 'shared', metadataSetVersion: '1.0.0' }
    const user = { ...apexPolicy('borrower', undefined), metadata }
    await expecting(
      201,
      'POST',
      `${API}/nodetemplates`,
      nodeTemplates({ shared: { policyModel: verdictModel('1 +* 2') } }),
    )
    expect((await create(user)).warnings).toEqual([expect.stringContaining('task "Task')])

    const mended = nodeTemplates({ shared: { policyModel: verdictModel() } })
    await expecting(406, 'POST', `${API}/nodetemplates`, mended)
    await expecting(200, 'PUT', `${API}/nodetemplates`, mended)
    expect(await get(`${API}/nodetemplates/shared/versions/latest`)).toMatchObject([
      mended.topology_template.node_templates.shared,
    ])

    await expecting(202, 'POST', `${PAP}/pdps/deployments/batch`, batch('defaultGroup', ['apex', 'POST', 'borrower']))
    expect((await expecting(406, 'PUT', `${API}/nodetemplates`, mended)).error).toContain('policy borrower 1.0.0')
    await expecting(406, 'DELETE', `${API}/nodetemplates/shared/versions/1.0.0`)
  })

  test('stores implementations, for policies in the form of 2019 to name', async () => {
    const type = 'onap.policies.controlloop.operational.Apex'
    const path = `${API}/native/${type.toLowerCase()}/impls`
    const implementation = (verdict: string) => ({
      policy_type_impls: [
        {
          'test.Impl': {
            version: '1.0.0',
            policy_type: type,
            pdp_type: 'apex',
            policy_body: JSON.stringify(verdictModel(verdict)),
          },
        },
      ],
    })
    expect((await expecting(406, 'POST', path, implementation('1 +* 2'))).details).toEqual([
      expect.stringContaining('task "Task'),
    ])
    await expecting(201, 'POST', path, implementation('"fine"'))
    expect(await get(`${path}/test.Impl/versions/latest`)).toMatchObject({
      policy_type_impls: [{ name: 'test.Impl', writable: true }],
    })

    const handlers = (event_name: string) => ({
      it: { event_name, carrier_technology: { label: 'File', parameters: { standard_io: true } } },
    })
    const naming = (policy_type_impl: string, event = 'In') =>
      policy('of-2019', type, {
        engine_service: { policy_type_impl },
        inputs: handlers(event),
        outputs: handlers('Out'),
      })
    expect(await problems(naming('test.Imp'))).toEqual([expect.stringContaining('did you mean "test.Impl"')])
    expect(await problems(naming('test.Impl', 'Inn'))).toEqual([
      expect.stringMatching(/inputs\.it\.event_name: .*no event "Inn"/),
    ])
    await create(naming('test.Impl:1.0.0'))
    await expecting(406, 'DELETE', `${path}/test.Impl`)
    await expecting(200, 'DELETE', `${API}/policies/of-2019/versions/1.0.0`)
    await expecting(200, 'DELETE', `${path}/test.Impl`)
    await expecting(404, 'GET', path)
  })

  test('takes the guard and operational bodies of 2019, and the guard guards', async () => {
    const [guards, loops] = ['Guard', 'Operational'].map(
      (it) => `${API}/policytypes/onap.policies.controlloop.${it}/versions/1.0.0/policies`,
    )
    const content = {
      actor: 'old',
      recipe: 'grow',
      targets: '.*',
      clname: '',
      min: '1',
      max: '3',
      guardActiveStart: '00:00:00-05:00',
      guardActiveEnd: '23:59:59-05:00',
    }
    const id = 'guard.minmax.old'
    const stored = await expecting(
      201,
      'POST',
      guards,
      { 'policy-id': id, 'policy-version': '2', content },
      { headers: { 'content-type': 'application/json; vnd.onap.guard' } },
    )
    expect(stored).toMatchObject({
      [id]: { version: '2.0.0', metadata: { 'policy-version': 2 }, properties: { content } },
    })
    expect(await get(`${guards}/${id}/versions/latest`)).toEqual(stored)

    await expecting(202, 'POST', `${PAP}/pdps/policies`, { policies: [{ 'policy-id': id, 'policy-version': 2 }] })
    const ask = (vfCount: number) => ({
      action: 'guard',
      resource: { guard: { actor: 'old', operation: 'grow', vfCount } },
    })
    expect(await expecting(200, 'POST', `${PDPX}/decision`, ask(2))).toEqual({ status: 'Permit' })
    expect(await expecting(200, 'POST', `${PDPX}/decision`, ask(3))).toMatchObject({ status: 'Deny' })

    const loop = { 'policy-id': 'operational.old', 'policy-version': '1', content: 'controlLoop%3A%0A' }
    expect(await expecting(201, 'POST', loops, loop)).toEqual(loop)
    expect(await expecting(200, 'DELETE', `${loops}/operational.old/versions/1`)).toEqual(loop)
  })

  test('counts its requests', async () => {
    const before = await get(`${API}/statistics`)
    await expecting(404, 'GET', `${API}/policytypes/none`)
    await create(thresholds('counted'))
    expect(await get(`${API}/statistics`)).toMatchObject({
      totalApiCallCount: before.totalApiCallCount + 3,
      policyTypeGetFailureCount: before.policyTypeGetFailureCount + 1,
      policyPostSuccessCount: before.policyPostSuccessCount + 1,
      totalPolicyGetCount: before.totalPolicyGetCount,
    })
  })
})
