import { bodyOf, type Call, type Route, route } from '../http/route.ts'
import { named } from '../lifecycle/catalog.ts'
import { compilePattern, matching } from '../patterns.ts'
import { badRequest, found } from '../refusal.ts'
import { readAudit } from './audit.ts'
import { groupNamed, subgroupNamed, type Wish } from './groups.ts'
import { type Action, changeSubgroup, deployable, deployEverywhere, undeployEverywhere } from './rollout.ts'
import { type PolicyStatus, statusesIn, summarise } from './status.ts'
import { loadFleet } from './store.ts'

const ACCEPTED = {
  message: 'The PDPs are being told. The status shows the outcome.',
  uri: '/policy/pap/v1/policies/status',
}
const ACCEPTING = { status: 202, answer: 'Accepted' } as const
const NOTHING = { 404: 'Nothing matches.' }
const REGEX = { regex: { about: "A regular expression for the whole of a policy's name." } }
const SECONDS = [0, 99_999_999_999] as const

interface Batch {
  readonly groups: readonly {
    readonly name: string
    readonly deploymentSubgroups: readonly { pdpType: string; action: Action; policies: Wish[] }[]
  }[]
}

const undeploying = {
  ...ACCEPTING,
  refusals: { 400: 'It is not deployed.', 404: 'There is no such policy.' },
  handle: ({ pap, user, path: { name = '', version } }: Call) =>
    pap.change((fleet, sql) => undeployEverywhere(sql, fleet, { name, version }, user)).then(() => ACCEPTED),
}

async function statusesAt({
  database,
  path: { group, name, version },
  query: { regex },
}: Call): Promise<PolicyStatus[]> {
  const statuses = statusesIn(await database.read(loadFleet)).filter(
    ({ pdpGroup, policy }) =>
      pdpGroup === (group ?? pdpGroup) &&
      policy.name === (name ?? policy.name) &&
      policy.version === (version ?? policy.version),
  )
  if (regex === undefined) return statuses
  const pattern = compilePattern(regex, 'whole')
  if (!pattern) throw badRequest(`"regex" is not a regular expression: ${regex}`)
  const names = new Set(
    matching(
      pattern,
      statuses.map(({ policy }) => policy.name),
    ),
  )
  return statuses.filter(({ policy }) => names.has(policy.name))
}

const asked = (noun: string, { path: { group, name, version }, query: { regex } }: Call): string =>
  named(noun, (name ?? regex) && 'of', name ?? regex, version, group && `in the group ${group}`)

const someStatuses = async (call: Call) => found(await statusesAt(call), asked('status', call))
const summaries = async (call: Call) =>
  found([...summarise(await statusesAt(call), true).values()], asked('deployment', call))

/** ONAP answers with one PDP's status here. Ours is that of a PDP that is worst off. */
async function worstStatus(call: Call): Promise<PolicyStatus> {
  const statuses = await someStatuses(call)
  const having = (wanted: string) => statuses.find(({ state }) => state === wanted)
  return having('FAILURE') ?? having('WAITING') ?? statuses[0]
}

const auditing = {
  query: {
    recordCount: { about: 'How many to give: 10 by default, and at most 100.', range: [0, 2 ** 31 - 1] },
    startTime: { about: 'The first second that counts, since 1970.', range: SECONDS },
    endTime: { about: 'The last second that counts, since 1970.', range: SECONDS },
  },
  answer: 'Audit',
  handle: ({ database, path, query }: Call) => database.read((sql) => readAudit(sql, { ...path, ...query })),
} as const

const auditingSome = {
  ...auditing,
  refusals: NOTHING,
  handle: async (call: Call) => found(await auditing.handle(call), asked('audit record', call)),
}

const statusing = { answer: 'Statuses', refusals: NOTHING, handle: someStatuses }
const summarising = { answer: 'Summaries', refusals: NOTHING, handle: summaries }

export const POLICY_ROUTES: readonly Route[] = [
  route('POST', '/pdps/policies', 'Deploy to every subgroup of an ACTIVE group that supports the type', {
    ...ACCEPTING,
    body: 'policy-ids',
    refusals: { 400: 'No subgroup supports a policy, or one that does has no PDPs.', 404: 'There is no such policy.' },
    handle: (call) =>
      call.pap.change(async (fleet, sql) => {
        const { policies } = bodyOf<{ policies: { 'policy-id': string; 'policy-version'?: string }[] }>(call)
        const wishes = policies.map((policy) => ({ name: policy['policy-id'], version: policy['policy-version'] }))
        for (const policy of await deployable(sql, wishes, 404)) deployEverywhere(fleet, policy, call.user)
        return ACCEPTED
      }),
  }),
  route('POST', '/pdps/deployments/batch', 'Change what subgroups run, whether or not they have PDPs', {
    ...ACCEPTING,
    body: 'deployments',
    refusals: { 400: 'A group, a subgroup or a policy is unknown, or a type is not supported.' },
    handle: (call) =>
      call.pap.change(async (fleet, sql) => {
        for (const { name, deploymentSubgroups } of bodyOf<Batch>(call).groups) {
          for (const { pdpType, action, policies } of deploymentSubgroups) {
            const place = subgroupNamed(groupNamed(fleet, name, 400), pdpType, 400)
            await changeSubgroup(sql, fleet, place, action, policies, call.user)
          }
        }
        return ACCEPTED
      }),
  }),
  route('DELETE', '/pdps/policies/{name}', 'Undeploy a policy everywhere', undeploying),
  route('DELETE', '/pdps/policies/{name}/versions/{version}', 'Undeploy one version everywhere', undeploying),

  route('GET', '/policies/status', 'How each policy stands on each PDP', { answer: 'Statuses', handle: statusesAt }),
  route('GET', '/policies/status/{group}', 'The statuses in a group', { ...statusing, query: REGEX }),
  route('GET', '/policies/status/{group}/{name}', 'The statuses of a policy in a group', statusing),
  route('GET', '/policies/status/{group}/{name}/{version}', 'The worst status of one version in a group', {
    ...statusing,
    answer: 'Status',
    handle: worstStatus,
  }),

  route('GET', '/policies/deployed', 'On how many PDPs each policy has succeeded', { ...summarising, query: REGEX }),
  route('GET', '/policies/deployed/{name}', 'The counts for each version of a policy', summarising),
  route('GET', '/policies/deployed/{name}/{version}', 'The counts for one version', {
    ...summarising,
    answer: 'Summary',
    handle: async (call) => (await summaries(call))[0],
  }),

  route('GET', '/policies/audit', 'Who deployed and undeployed what, the newest first', auditing),
  route('GET', '/policies/audit/{group}', 'The audit of a group', auditingSome),
  route('GET', '/policies/audit/{name}/{version}', 'The audit of a policy', auditingSome),
  route('GET', '/policies/audit/{group}/{name}/{version}', 'The audit of a policy in a group', auditingSome),
]
