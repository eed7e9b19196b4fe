// The messages of the Policy Framework's design of 2019: snake_case, under one member that names their kind.
import { isJsonObject, type Json, type JsonObject } from '../text/json.ts'
import type { OwnStatus } from './messages.ts'

/** The topics on which its requests and its statuses travel. */
export const TOPICS_2019 = { source: 'POLICY_PAP_PDP', sink: 'POLICY_PDP_PAP' }

/** The same message in today's spelling, not yet checked. */
export function from2019(wrapper: JsonObject): Record<string, Json | undefined> {
  const [kind, body] = Object.entries(wrapper).find(([name]) => name.startsWith('pdp_')) ?? []
  if (!isJsonObject(body)) return {}
  const { name, pdp_group, pdp_subgroup, state, policies } = body
  return {
    messageName: kind?.toUpperCase(),
    name,
    pdpGroup: pdp_group,
    pdpSubgroup: pdp_subgroup,
    state: typeof state === 'string' ? state.toUpperCase() : state,
    policies: Array.isArray(policies) ? policies.flatMap(policiesIn) : policies,
  }
}

/** A policy stands under its name. The design's examples upgrade one by the version of its type. */
function policiesIn(entry: Json): Json[] {
  if (!isJsonObject(entry)) return [entry]
  return Object.entries(entry).map(([name, policy]): Json => {
    if (!isJsonObject(policy)) return { name }
    const { policy_type: type = null, policy_type_version: type_version = null, ...rest } = policy
    return { type, type_version, version: type_version ?? '1.0.0', ...rest, name }
  })
}

const snakeCase = (name: string): string => name.replace(/[A-Z]/g, '_$&').toLowerCase()

function inSnakeCase(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(inSnakeCase)
  if (!isJsonObject(value)) return value
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [snakeCase(name), inSnakeCase(member)]))
}

export function to2019(status: OwnStatus, version: string): object {
  const { name, pdpType, description, pdpGroup, pdpSubgroup, response } = status
  const { policyDeployCount, policyDeploySuccessCount, policyDeployFailCount, ...counts } = status.statistics
  const body = {
    name,
    version,
    pdpType,
    state: status.state.toLowerCase(),
    healthy: status.healthy === 'HEALTHY',
    description,
    pdpGroup,
    pdpSubgroup,
    supportedPolicyTypes: status.supportedPolicyTypes?.map((type) => type.name),
    instance: name,
    deploymentInstanceInfo: { nodeAddress: status.deploymentInstanceInfo },
    statistics: {
      policyDownloadCount: policyDeployCount,
      policyDownloadSuccessCount: policyDeploySuccessCount,
      policyDownloadFailCount: policyDeployFailCount,
      ...counts,
    },
    response,
  }
  const policies = status.policies.map(({ name, version, type, typeVersion }) => ({
    [name]: { version, policy_type: type, policy_type_version: typeVersion },
  }))
  return { pdp_status: { ...(inSnakeCase(body) as object), policies } }
}
