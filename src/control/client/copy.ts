// Copies what another installation holds, through its REST APIs. Each thing goes by itself, so one that is refused
// keeps no other back, and what has come across already is left as it is.
import { hasCode, messageOf, PdpaError } from '../../errors/errors.ts'
import type { JsonObject } from '../../text/json.ts'
import { isPrefix } from '../pap/fleet.ts'
import { OWN_PDP } from '../pap/own-pdp.ts'
import { type Identifier, identifierOf, labelOf } from '../tosca/entity.ts'
import { API, at, type Client, PAP } from './client.ts'
import { fetchGroups, type GroupView } from './rollout.ts'
import { policiesOf, type Template, typedPolicies } from './upload.ts'

type Definitions = Record<string, JsonObject>

interface Types {
  readonly policy_types?: Definitions
  readonly data_types?: Definitions
}

export interface Outcome {
  /** How many things of each kind are across. */
  readonly counts: Map<string, number>
  readonly refusals: string[]
}

interface Copying extends Outcome {
  readonly to: Client
}

/** Returns whether it has succeeded. */
async function attempt({ counts, refusals }: Outcome, kind: string, label: string, work: () => Promise<unknown>) {
  try {
    await work()
    counts.set(kind, (counts.get(kind) ?? 0) + 1)
    return true
  } catch (error) {
    if (!hasCode(error, 'bad-input')) throw error
    refusals.push(`${kind} ${label}: ${messageOf(error).replace(/^ *body:\d+:\d+: /gm, '    ')}`)
    return false
  }
}

const typePath = ({ name, version }: Identifier): string => API + at`/policytypes/${name}/versions/${version}`

const identifiersIn = (definitions: Definitions = {}): Identifier[] =>
  Object.entries(definitions).map(([key, { name, version }]) => ({
    name: String(name ?? key),
    version: String(version),
  }))

/** A type comes with its ancestors and data types. Of those that are here already, our definitions stay. */
async function copyType(from: Client, to: Client, type: Identifier): Promise<void> {
  if (await to.find(typePath(type))) return
  const { policy_types = {}, data_types = {} } = await from.call<Types>('GET', typePath(type))
  for (const [key, { name = key, version }] of Object.entries(policy_types)) {
    if (await to.find(typePath({ name: String(name), version: String(version) }))) delete policy_types[key]
  }
  const known = (await to.find<Types>(`${API}/policytypes`))?.data_types ?? {}
  for (const [key, { version = '0.0.0' }] of Object.entries(data_types))
    if (known[key]?.version === version) delete data_types[key]
  await to.call('POST', `${API}/policytypes`, { policy_types, data_types })
}

/** ONAP does not give out node types, so one that is missing here is made up without properties. */
async function copyNodeTemplate(to: Client, template: Identifier & JsonObject): Promise<void> {
  const body = { topology_template: { node_templates: { [template.name]: template } } }
  const type = { version: template.type_version, derived_from: 'tosca.nodetypes.Root' }
  await to
    .call('POST', `${API}/nodetemplates`, body)
    .catch(() => to.call('POST', `${API}/nodetemplates`, { ...body, node_types: { [String(template.type)]: type } }))
}

/** A subgroup that is here already stays as it is. The state is set first, so that nothing runs that did not there. */
async function copyGroup(to: Client, group: GroupView, old: GroupView | undefined): Promise<void> {
  const kept = old?.pdpSubgroups ?? []
  const added = group.pdpSubgroups.filter(({ pdpType }) => !kept.some((it) => it.pdpType === pdpType))
  const pdpSubgroups = [...kept, ...added].map(
    ({ pdpType, supportedPolicyTypes, desiredInstanceCount, properties }) => ({
      pdpType,
      supportedPolicyTypes,
      desiredInstanceCount,
      properties,
    }),
  )
  const { name, description, pdpGroupState, properties } = old ?? group
  await to.call('POST', `${PAP}/pdps/groups/batch`, {
    groups: [{ name, description, pdpGroupState, properties, pdpSubgroups }],
  })
  await to.call('PUT', PAP + at`/pdps/groups/${name}?state=${group.pdpGroupState}`)
}

async function copyDeployments(copying: Copying, group: GroupView, refused: ReadonlySet<string>): Promise<void> {
  const { name } = group
  for (const { pdpType, policies } of group.pdpSubgroups) {
    for (const policy of policies ?? []) {
      await attempt(copying, 'deployment', `of ${labelOf(policy)} to ${name}/${pdpType}`, async () => {
        // Another policy may be stored here under its name and version.
        if (refused.has(labelOf(policy))) throw new PdpaError('bad-input', 'the policy has not come across')
        const deploymentSubgroups = [{ pdpType, action: 'POST', policies: [identifierOf(policy)] }]
        await copying.to.call('POST', `${PAP}/pdps/deployments/batch`, { groups: [{ name, deploymentSubgroups }] })
        if (pdpType === OWN_PDP.pdpType && name !== OWN_PDP.group)
          throw new PdpaError('bad-input', `the Decision API serves only ${OWN_PDP.group}; deploy it there`)
      })
    }
  }
}

export async function copyInstallation(api: Client, pap: Client | undefined, to: Client): Promise<Outcome> {
  const copying: Copying = { to, counts: new Map(), refusals: [] }
  // Everything is asked first, so that a wrong address or password shows before anything is stored.
  const listed = await api.call<Types>('GET', `${API}/policytypes`)
  const template = (await api.find<Template>(`${API}/policies`)) ?? {}
  const nodeTemplates = (await api.find<(Identifier & JsonObject)[]>(`${API}/nodetemplates`)) ?? []
  const groups = pap ? await fetchGroups(pap) : []
  const ours = await fetchGroups(to)

  // The list has one version of each type, and policies and subgroups may name others.
  const types = [
    ...identifiersIn(listed.policy_types),
    ...typedPolicies(template).map(({ type }) => type),
    ...groups
      .flatMap((group) => group.pdpSubgroups.flatMap((it) => it.supportedPolicyTypes))
      .filter((it) => !isPrefix(it)),
  ]
  for (const [label, type] of new Map(types.map((it) => [labelOf(it), it])))
    await attempt(copying, 'policy type', label, () => copyType(api, to, type))
  for (const node of nodeTemplates)
    await attempt(copying, 'node template', labelOf(node), () => copyNodeTemplate(to, node))

  const refused = new Set<string>()
  for (const policy of policiesOf(template)) {
    const body = { topology_template: { policies: [{ [policy.name]: policy }] } }
    if (!(await attempt(copying, 'policy', labelOf(policy), () => to.call('POST', `${API}/policies`, body))))
      refused.add(labelOf(policy))
  }
  for (const group of groups) {
    const old = ours.find(({ name }) => name === group.name)
    if (await attempt(copying, 'group', group.name, () => copyGroup(to, group, old)))
      await copyDeployments(copying, group, refused)
  }
  return copying
}
