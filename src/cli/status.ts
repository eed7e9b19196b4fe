import { type ClientOptions, createClient } from '../control/client/client.ts'
import { fetchGroups, fetchStatuses, type GroupView } from '../control/client/rollout.ts'
import type { PolicyStatus } from '../control/pap/status.ts'
import { PdpaError } from '../errors/errors.ts'
import { print, printTable } from './print.ts'

const subgroupsOf = (groups: readonly GroupView[]) =>
  groups.flatMap(({ name, pdpSubgroups }) =>
    pdpSubgroups.map((subgroup) => ({ ...subgroup, place: `${name}/${subgroup.pdpType}` })),
  )

/** A PDP's message may bring a hint on a line of its own, which would break the table. */
const onOneLine = (message = ''): string => message.replace(/\s*\n\s*/g, '; ')

function pdpRows(groups: readonly GroupView[]): string[][] {
  return subgroupsOf(groups).flatMap(({ place, pdpInstances }) =>
    pdpInstances.length === 0
      ? [[place, 'none', '', '', '']]
      : pdpInstances.map((pdp) => [place, pdp.instanceId, pdp.pdpState, pdp.healthy, onOneLine(pdp.message)]),
  )
}

function policyRows(groups: readonly GroupView[], statuses: readonly PolicyStatus[]): string[][] {
  const unattended = subgroupsOf(groups)
    .filter(({ pdpInstances }) => pdpInstances.length === 0)
    .flatMap(({ place, policies }) =>
      policies.map(({ name, version }) => [name, version, place, 'none', 'WAITING', '']),
    )
  const attended = statuses.map(({ policy, pdpGroup, pdpType, pdpId, deploy, state, message }) => {
    const standing = deploy ? state : `${state} (undeploying)`
    return [policy.name, policy.version, `${pdpGroup}/${pdpType}`, pdpId, standing, onOneLine(message)]
  })
  return [...attended, ...unattended].sort(([a = ''], [b = '']) => a.localeCompare(b))
}

export async function status(
  name: string | undefined,
  options: ClientOptions & { readonly json?: boolean },
): Promise<void> {
  const client = createClient(options, process.env)
  const [groups, all] = await Promise.all([fetchGroups(client), fetchStatuses(client)])
  const statuses = all.filter(({ policy }) => policy.name === (name ?? policy.name))
  const rows = policyRows(groups, statuses).filter(([policy]) => policy === (name ?? policy))
  if (name !== undefined && rows.length === 0) throw new PdpaError('bad-input', `${name} is not deployed`)
  if (options.json) return print([JSON.stringify({ groups, statuses })])

  if (name === undefined)
    await printTable([['SUBGROUP', 'PDP', 'STATE', 'HEALTH', ''], ...pdpRows(groups)]).then(() => print(['']))
  if (rows.length === 0) return print(['No policy is deployed.'])
  await printTable([['POLICY', 'VERSION', 'SUBGROUP', 'PDP', 'STATUS', ''], ...rows])
}
