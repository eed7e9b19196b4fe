// What the Lifecycle API must ask of the PAP before it deletes.
import type { Sql } from '../database/database.ts'
import { type Identifier, isSame } from '../tosca/entity.ts'
import { nameOf, placesIn } from './fleet.ts'
import { changeFleet, loadGroups } from './store.ts'

export async function subgroupsSupporting(sql: Sql, type: Identifier): Promise<string[]> {
  return placesIn(await loadGroups(sql))
    .filter(({ subgroup }) => subgroup.supportedPolicyTypes.some((supported) => isSame(supported, type)))
    .map((place) => `the subgroup ${nameOf(place)}`)
}

/** That includes a subgroup which would go back to it if its upgrade failed. */
export async function subgroupsRunning(sql: Sql, policy: Identifier): Promise<string[]> {
  return placesIn(await loadGroups(sql))
    .filter(({ subgroup }) =>
      subgroup.deployments.some((it) => isSame(it, policy) || isSame(it.trial?.previous ?? it, policy)),
    )
    .map((place) => `the subgroup ${nameOf(place)}`)
}

export function forgetFailures(sql: Sql, policy: Identifier): Promise<void> {
  return changeFleet(sql, false, ({ pdps }) => {
    for (const pdp of pdps) pdp.failures = pdp.failures.filter((failure) => !failure.deploy || !isSame(failure, policy))
  })
}
