// What the Lifecycle API must ask of the PAP before it deletes.
import type { Sql } from '../database/database.ts'
import { type Identifier, isSame } from '../tosca/entity.ts'
import { outdate } from './deployments.ts'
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

export const forgetContent = (sql: Sql, policy: Identifier): Promise<void> =>
  changeFleet(sql, false, (fleet) => outdate(fleet, policy))
