// Asks the PAP for a change, and waits for what comes of it.
import { setTimeout as sleep } from 'node:timers/promises'
import { hasCode, messageOf, PdpaError } from '../../errors/errors.ts'
import { suggest } from '../../errors/suggest.ts'
import { supports } from '../pap/fleet.ts'
import type { Wish } from '../pap/groups.ts'
import type { PolicyStatus } from '../pap/status.ts'
import type { showGroup } from '../pap/views.ts'
import { fitsVersion, type Identifier, labelOf } from '../tosca/entity.ts'
import { type Client, PAP } from './client.ts'

const POLL_MS = 200

export type GroupView = ReturnType<typeof showGroup>

export const fetchGroups = async (client: Client): Promise<GroupView[]> =>
  (await client.call<{ groups: GroupView[] }>('GET', `${PAP}/pdps`)).groups

export const fetchStatuses = (client: Client): Promise<PolicyStatus[]> => client.call('GET', `${PAP}/policies/status`)

export function readWish(text: string): Wish {
  const [, name, version] = /^([\w.-]+)(?::([\w.+-]+))?$/.exec(text) ?? []
  // In a URL, a part that is only dots would lead to another route.
  if (name && !/(^|:)\.+(:|$)/.test(text)) return { name, version }
  throw new PdpaError('bad-call', `"${text}" is not NAME or NAME:VERSION`)
}

export function readSeconds(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text)
  throw new PdpaError('bad-call', `--timeout must be a number of seconds, not "${text}"`)
}

/** In one group, each policy goes to the subgroups that support its type, or leaves those that have it. */
export async function changeGroup(
  client: Client,
  name: string,
  action: 'POST' | 'DELETE',
  policies: readonly (Wish & { type?: Identifier })[],
): Promise<void> {
  const groups = await fetchGroups(client)
  const subgroups = groups.find((group) => group.name === name)?.pdpSubgroups
  if (!subgroups)
    throw new PdpaError('bad-input', `there is no group ${name}`, {
      hint: suggest(
        name,
        groups.map((it) => it.name),
      ),
    })
  const deploymentSubgroups = policies.flatMap(({ type, ...policy }) => {
    const chosen = subgroups.filter((subgroup) =>
      type
        ? supports(subgroup, type)
        : subgroup.policies.some((it) => it.name === policy.name && fitsVersion(it.version, policy.version)),
    )
    if (chosen.length > 0) return chosen.map(({ pdpType }) => ({ pdpType, action, policies: [policy] }))
    throw new PdpaError(
      'bad-input',
      `no subgroup of ${name} ${type ? `supports ${labelOf(type)}` : `has ${policy.name}`}`,
    )
  })
  await client.call('POST', `${PAP}/pdps/deployments/batch`, { groups: [{ name, deploymentSubgroups }] })
}

/** Returns the chosen statuses once none is WAITING. A control plane that restarts meanwhile is waited for too. */
export async function outcome(
  client: Client,
  seconds: number,
  isChosen: (status: PolicyStatus) => boolean,
): Promise<PolicyStatus[]> {
  for (const deadline = Date.now() + seconds * 1000; ; await sleep(POLL_MS)) {
    let obstacle: string
    try {
      const statuses = (await fetchStatuses(client)).filter(isChosen)
      const waiting = new Set(statuses.filter(({ state }) => state === 'WAITING').map(({ pdpId }) => pdpId))
      if (waiting.size === 0) return statuses
      obstacle = `still waiting for ${[...waiting].join(', ')}`
    } catch (error) {
      if (!hasCode(error, 'store-unavailable')) throw error
      obstacle = messageOf(error)
    }
    if (Date.now() < deadline) continue
    const hint = 'the change stays in force; "pdpa status" shows how it goes on'
    throw new PdpaError('bad-input', `after ${seconds} s: ${obstacle}`, { hint })
  }
}

export const failuresIn = (statuses: readonly PolicyStatus[]): string[] =>
  statuses
    .filter(({ state }) => state === 'FAILURE')
    .map(({ policy, pdpId, message }) => `${labelOf(policy)} failed on ${pdpId}: ${message}`)

/** A PDP reports SUCCESS for a policy whose broker or store it is still trying to get, and tells of that in its health. */
export async function troublesOf(client: Client, statuses: readonly PolicyStatus[]): Promise<string[]> {
  return (await fetchGroups(client))
    .flatMap(({ pdpSubgroups }) => pdpSubgroups.flatMap(({ pdpInstances }) => pdpInstances))
    .filter(({ instanceId, healthy }) => healthy === 'NOT_HEALTHY' && statuses.some((it) => it.pdpId === instanceId))
    .map(({ instanceId, message }) => `${instanceId} is not healthy: ${message ?? 'it gives no cause'}`)
}
