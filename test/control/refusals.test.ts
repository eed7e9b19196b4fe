// Every bad request gets a documented status and a message that names the cause, and changes nothing.
import { beforeAll, expect, test } from 'vitest'
import { apexPolicy } from '../support/apex-policies.ts'
import {
  ADMIN,
  API,
  batch,
  CALLER,
  describeEachBackend,
  guard,
  MAX_BODY_BYTES,
  nodeTemplates,
  PAP,
  PDPX,
  policy,
  READER,
  sharedControl,
  subgroup,
  TCA,
  template,
  thresholds,
} from '../support/control.ts'

const [POLICIES, TYPES] = [`POST ${API}/policies`, `POST ${API}/policytypes`]
const [GROUPS, DEPLOY, BATCH] = ['groups/batch', 'policies', 'deployments/batch'].map(
  (path) => `POST ${PAP}/pdps/${path}`,
)
const [DECIDE, RECORD] = [`POST ${PDPX}/decision`, `POST ${PDPX}/operations`]
const LEGACY = `POST ${API}/policytypes/onap.policies.controlloop.Guard/versions/1.0.0/policies`
const APEX = 'onap.policies.native.Apex'

// A good item comes first wherever there is a list, so that a refusal has something to roll back.
const policies = (bad: object) => template(thresholds('innocent'), { ...thresholds('bad'), ...bad })
const types = (bad: object) => ({ policy_types: { innocent: { version: '1.0.0' }, bad: { version: '1.0.0', ...bad } } })
const property = (definition: object) => types({ properties: { p: definition } })
const groups = (bad: object) => ({
  groups: [
    { name: 'innocent', pdpSubgroups: [subgroup('a', TCA)] },
    { name: 'bad', pdpSubgroups: [subgroup('a', TCA)], ...bad },
  ],
})
const ids = (name: string, version?: string) => ({
  policies: [{ 'policy-id': 'spare' }, { 'policy-id': name, 'policy-version': version }],
})
const changes = (...bad: Parameters<typeof batch>[1]) => batch('defaultGroup', ['xacml', 'PATCH', 'spare'], bad)
const limiter = (bad: object) =>
  template(guard('bad', 'FrequencyLimiter', { actor: 'a', limit: 1, timeWindow: 1, timeUnits: 'day', ...bad }))
const filter = (bad: object) =>
  template(
    guard('bad', 'Filter', { actor: 'a', filters: [{ field: 'f', function: 'string-equal', filter: 'x', ...bad }] }),
  )
const asking = (more: object) => ({ action: 'guard', resource: { guard: { actor: 'a', operation: 'o', ...more } } })
const aliases = `a: &a "${'x'.repeat(10_000)}"\nb: [${Array(50).fill('*a')}]`

const CASES: [status: number, cause: string, request: string, body?: unknown][] = [
  [400, 'has no body', POLICIES],
  [400, 'body:1:8: expected a value', POLICIES, '{"a":  }'],
  [400, 'neither JSON nor YAML', POLICIES, 'a: b: c'],
  [400, 'must be an object', POLICIES, '[]'],
  [400, 'nested', POLICIES, `{"a":${'['.repeat(5000)}${']'.repeat(5000)}}`],
  [400, 'named "toString"', POLICIES, policies({ version: { toString: 1 } })],
  [400, 'YAML tag', POLICIES, 'a: !!binary aGk='],
  [413, `more than ${MAX_BODY_BYTES} bytes`, POLICIES, ' '.repeat(MAX_BODY_BYTES + 1)],
  [413, 'aliases', POLICIES, aliases],
  [404, 'no route', `GET ${API}/policy`],
  [405, 'takes GET, POST, not PUT', `PUT ${API}/policies`, {}],
  [400, 'control character', `GET ${API}/policies/a%00b/versions/1.0.0`],
  [400, 'not a valid url', `GET ${API}/policies/%E0%A4%A/versions/1.0.0`],
  [400, 'one of bare, referenced', `GET ${API}/policies?mode=full`],

  [400, 'holds no policy', POLICIES, types({})],
  [400, 'lacks "type"', POLICIES, policies({ type: undefined })],
  [400, 'lacks "type_version"', POLICIES, policies({ type_version: null })],
  [400, 'needs a name', POLICIES, policies({ name: "x'; drop table pdpa_entities" })],
  [400, 'needs a map in "properties"', POLICIES, policies({ properties: [] })],
  [400, 'must map names', POLICIES, { topology_template: { policies: ['p'] } }],
  [406, 'lacks "version"', POLICIES, policies({ version: undefined })],
  [406, 'cannot have the version "latest"', POLICIES, policies({ version: 'latest' })],
  [406, `did you mean "${TCA}"`, POLICIES, policies({ type: `${TCA}x` })],
  [406, 'its versions are 1.0.0, 2.0.0', POLICIES, policies({ type_version: '1' })],
  [406, 'exists with other content, and the latest version is 2.0.0', POLICIES, policies(thresholds('live', 1))],
  [406, 'in the body twice', POLICIES, policies(thresholds('innocent', 1))],
  [406, 'thresholds[0].thresholdValue must be an integer', POLICIES, policies(thresholds('bad', 'high'))],
  [406, 'tosca_definitions_version is "2"', POLICIES, { ...policies({}), tosca_definitions_version: '2' }],
  [406, 'must name a node template', POLICIES, policies({ metadata: { metadataSetName: 'x' } })],
  [406, 'no engine config', POLICIES, policies(policy('bad', APEX))],
  [406, 'no policy model', POLICIES, policies(apexPolicy('bad', { empty: true }))],
  [406, 'limit must be greater than 0', POLICIES, limiter({ limit: 0 })],
  [406, 'did you mean "timeRange"', POLICIES, limiter({ timerange: {} })],
  [406, 'timeRange needs', POLICIES, limiter({ timeRange: { start_time: '08:00:00', end_time: '09:00:00' } })],
  [406, 'needs min or max', POLICIES, template(guard('bad', 'MinMax', { actor: 'a', target: 't' }))],
  [406, 'did you mean "string-equal"', POLICIES, filter({ function: 'string-equals' })],
  [406, 'not a regular expression', POLICIES, filter({ function: 'string-regexp-match', filter: '(' })],

  [406, 'no policy type none', TYPES, types({ derived_from: 'none' })],
  [406, 'derived from itself', TYPES, types({ derived_from: 'bad' })],
  [406, 'no data type none', TYPES, property({ type: 'list', entry_schema: { type: 'none' } })],
  [406, 'needs a "type"', TYPES, property({ required: true })],
  [406, 'did you mean "less_than"', TYPES, property({ type: 'integer', constraints: [{ less_then: 1 }] })],
  [406, 'less_than of "p" cannot be "x"', TYPES, property({ type: 'integer', constraints: [{ less_than: 'x' }] })],
  [406, 'exists with other content', TYPES, types({ name: TCA })],
  [404, 'no node template none 1.0.0', `PUT ${API}/nodetemplates`, nodeTemplates({ none: {} })],
  [
    400,
    'lacks "policy_body"',
    `POST ${API}/native/x/impls`,
    { policy_type_impls: [{ i: { version: '1.0.0', policy_type: APEX, pdp_type: 'a' } }] },
  ],
  [400, 'must start with', LEGACY, { 'policy-id': 'guard.x', 'policy-version': 1, content: {} }],
  [400, 'policy-version must be an integer', LEGACY, { 'policy-id': 'guard.minmax.x', 'policy-version': '1.0.0x' }],
  [406, 'lacks "policy-version"', LEGACY, { 'policy-id': 'guard.minmax.x', content: {} }],

  [404, 'no policy live 3.0.0', `DELETE ${API}/policies/live/versions/3.0.0`],
  [404, 'no policy live latest', `DELETE ${API}/policies/live/versions/latest`],
  [404, `of type ${APEX}`, `DELETE ${API}/policytypes/${APEX}/versions/1.0.0/policies/spare/versions/1.0.0`],
  [406, 'the subgroup defaultGroup/xacml', `DELETE ${API}/policies/live/versions/1.0.0`],
  [406, 'has the versions 1.0.0, 2.0.0', `DELETE ${API}/policytypes/${TCA}/versions/1.0.0/policies/live`],
  [406, 'policy live 1.0.0', `DELETE ${API}/policytypes/${TCA}/versions/1.0.0`],
  [406, `policy type ${APEX}`, `DELETE ${API}/policytypes/onap.policies.Native/versions/1.0.0`],
  [406, 'the subgroup defaultGroup/apex', `DELETE ${API}/policytypes/onap.policies.controlloop.operational.Apex`],

  [400, 'groups[1].pdpSubgroups must NOT have fewer than 1', GROUPS, groups({ pdpSubgroups: [] })],
  [400, 'desiredInstanceCount must be >= 1', GROUPS, groups({ pdpSubgroups: [subgroup('a', TCA, 0)] })],
  [400, 'no policy type none 1.0.0', GROUPS, groups({ pdpSubgroups: [subgroup('a', 'none')] })],
  [400, 'bad/a is named twice', GROUPS, groups({ pdpSubgroups: [subgroup('a', TCA), subgroup('a', TCA)] })],
  [400, 'innocent is named twice', GROUPS, groups({ name: 'innocent' })],
  [
    400,
    'supported policy types cannot be changed',
    GROUPS,
    groups({ name: 'defaultGroup', pdpSubgroups: [subgroup('apex', TCA)] }),
  ],
  [400, 'properties cannot be changed', GROUPS, groups({ name: 'defaultGroup', properties: { a: 'b' } })],
  [
    400,
    'no policy none',
    `POST ${PAP}/pdps`,
    { pdp_groups: [{ name: 'g', pdp_subgroups: [{ pdp_type: 'a', policies: ['none'] }] }] },
  ],
  [400, 'one of PASSIVE, SAFE, TEST, ACTIVE', `PUT ${PAP}/pdps/groups/defaultGroup?state=TERMINATED`],
  [400, '"state" must be', `PUT ${PAP}/pdps/groups/defaultGroup`],
  [404, 'did you mean "defaultGroup"', `PUT ${PAP}/pdps/groups/defaultgroup?state=PASSIVE`],
  [400, 'make it PASSIVE first', `DELETE ${PAP}/pdps/groups/defaultGroup`],
  [404, 'no subgroup opa', `PUT ${PAP}/pdps/groups/defaultGroup/subgroups/opa/healthcheck`],
  [404, 'no policy live 3', DEPLOY, ids('live', '3')],
  [400, 'spare is named twice', DEPLOY, ids('spare')],
  [400, 'no ACTIVE group supports', DEPLOY, ids('homeless')],
  [400, 'which has no PDPs', DEPLOY, ids('by-file')],
  [400, 'node template absent 1.0.0', DEPLOY, ids('modelless')],
  [400, 'no group none', BATCH, batch('none', ['xacml', 'POST', 'spare'])],
  [400, 'no subgroup opa', BATCH, changes('opa', 'POST', 'spare')],
  [400, 'no policy none', BATCH, changes('xacml', 'DELETE', 'none')],
  [400, 'defaultGroup/apex does not support', BATCH, changes('apex', 'POST', 'spare')],
  [400, 'cannot be "PUT"', BATCH, changes('xacml', 'PUT')],
  [404, 'no policy none', `DELETE ${PAP}/pdps/policies/none`],
  [400, 'live 2.0.0 is not deployed', `DELETE ${PAP}/pdps/policies/live/versions/2.0.0`],
  [404, 'no status of spare in the group defaultGroup', `GET ${PAP}/policies/status/defaultGroup/spare`],
  [400, 'not a regular expression', `GET ${PAP}/policies/deployed?regex=(`],
  [400, 'took more than', `GET ${PAP}/policies/deployed?regex=${encodeURIComponent('(a+)+b')}`],
  [400, 'whole number', `GET ${PAP}/policies/audit?recordCount=-1`],
  [400, 'more than once', `GET ${PAP}/policies/audit?endTime=1&endTime=2`],

  [400, 'choose from configure, guard', DECIDE, { action: 'native', resource: {} }],
  [400, 'needs a policy-id or a policy-type', DECIDE, { action: 'configure', resource: {} }],
  [400, 'lacks "guard"', DECIDE, { action: 'guard', resource: {} }],
  [400, 'lacks "actor"', DECIDE, asking({ actor: null })],
  [400, 'vfCount must be an integer', DECIDE, asking({ vfCount: 'many' })],
  [400, 'needs a target', `${DECIDE}?record=true`, asking({})],
  [400, 'target must match', RECORD, { actor: 'a', operation: 'o', target: '\0' }],
  [
    400,
    'endTime must be such as',
    RECORD,
    { actor: 'a', operation: 'o', target: 't', endTime: '2030-02-30T00:00:00Z' },
  ],
]

describeEachBackend('refusals', (backend) => {
  const { call, expecting, get, create, deploy } = sharedControl(backend)
  const STATE = [
    `${API}/policies`,
    `${API}/policytypes`,
    `${API}/nodetemplates`,
    `${PAP}/pdps`,
    `${PAP}/policies/audit`,
  ]
  const everything = async () => JSON.stringify(await Promise.all(STATE.map(get))).replace(/"lastUpdate":"[^"]*"/g, '')
  let before: string

  beforeAll(async () => {
    await deploy(thresholds('live'), thresholds('a'.repeat(60)))
    await create(
      thresholds('live', 95, '2.0.0'),
      thresholds('spare'),
      policy('homeless', 'onap.policies.controlloop.Operational'),
      policy('by-file', APEX, {
        ...apexPolicy('', undefined).properties,
        engineServiceParameters: { policyModelFileName: 'm' },
      }),
      { ...apexPolicy('modelless', undefined), metadata: { metadataSetName: 'absent', metadataSetVersion: '1.0.0' } },
    )
    before = await everything()
  })

  test.each(CASES)('%i %s', async (status, cause, request, body) => {
    const [method, path] = request.split(' ')
    expect((await expecting(status, method, path, body)).errorDetails).toContain(cause)
    expect(await everything()).toBe(before)
  })

  test('every route but the probes wants an account, and only the administrator changes anything', async () => {
    const { paths } = await get('/openapi.json')
    const routes = Object.entries(paths).flatMap(([path, item]) =>
      Object.keys(item).map((method) => [method.toUpperCase(), path]),
    )
    const admitted = async (as: { user: string; password: string } | null) => {
      const statuses = await Promise.all(
        routes.map(([method, path]) => call(method, path.replace(/[{}]/g, ''), undefined, { as })),
      )
      return routes.filter((_, index) => ![401, 403].includes(statuses[index].status)).map((route) => route.join(' '))
    }
    const probes = ['GET /healthz', 'GET /readyz']
    expect(await admitted(null)).toEqual(probes)
    expect(await admitted({ ...ADMIN, password: READER.password })).toEqual(probes)
    expect((await admitted(READER)).filter((route) => !route.startsWith('GET'))).toEqual([DECIDE, 'POST /decision/v1'])
    expect((await admitted(CALLER)).filter((route) => !/health|readyz/.test(route))).toEqual([
      DECIDE,
      RECORD,
      'POST /decision/v1',
    ])
    await expecting(403, 'POST', `${PDPX}/decision?record=true`, asking({ target: 't' }), { as: READER })
    await expecting(403, 'POST', `${API}/policies`, policies({}), { headers: { 'sec-fetch-site': 'cross-site' } })
    expect(await everything()).toBe(before)
  })
})
