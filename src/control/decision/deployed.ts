import type { Sql } from '../database/database.ts'
import { fetchAll, withAllUsed } from '../lifecycle/catalog.ts'
import { placeOf } from '../pap/fleet.ts'
import { OWN_PDP } from '../pap/own-pdp.ts'
import { loadGroups } from '../pap/store.ts'
import { Refusal } from '../refusal.ts'
import { idOf } from '../tosca/entity.ts'
import { criteriaOf, type Deployed } from './matching.ts'

export type DeployedPolicies = (sql: Sql) => Promise<readonly Deployed[]>

/** The subgroup is read for each decision, so no instance is ever behind. Its policies cannot change while it has them. */
export function watchDeployed(): DeployedPolicies {
  let cached = { key: '', policies: [] as Deployed[] }
  return async (sql) => {
    const place = placeOf({ groups: await loadGroups(sql) }, OWN_PDP)
    if (!place || place.group.state === 'PASSIVE') {
      const problem = place ? 'is PASSIVE' : `has no subgroup ${OWN_PDP.pdpType}`
      throw new Refusal(409, `the Decision API is off, because ${OWN_PDP.group} ${problem}`)
    }
    const { deployments } = place.subgroup
    const key = JSON.stringify(deployments)
    if (key === cached.key) return cached.policies
    const stored = await fetchAll(
      sql,
      deployments.map((policy) => idOf({ kind: 'policy', ...policy })),
    )
    const known = await withAllUsed(sql, stored)
    const policies = stored.map((policy) => ({ ...policy, criteria: criteriaOf(policy, known) }))
    cached = { key, policies }
    return policies
  }
}
