// The requests that deploy and undeploy, and what they are refused for.
import type { Sql } from '../database/database.ts'
import { fetchAll, findOne, named } from '../lifecycle/catalog.ts'
import { badRequest, Refusal } from '../refusal.ts'
import { fitsVersion, identifierOf, labelOf, typeOf, usedBy } from '../tosca/entity.ts'
import { deploy, undeploy } from './deployments.ts'
import { type Fleet, membersOf, nameOf, type Place, placesIn, supports, type TypedPolicy } from './fleet.ts'
import { refuseRepeats, type Wish } from './groups.ts'

export type Action = 'POST' | 'DELETE' | 'PATCH'

/** `status` is for a policy that does not exist. */
export async function deployable(sql: Sql, wishes: readonly Wish[], status: number): Promise<TypedPolicy[]> {
  refuseRepeats(
    wishes.map(({ name }) => name),
    'policy',
  )
  const policies: TypedPolicy[] = []
  for (const { name, version } of wishes) {
    const policy = await findOne(sql, 'policy', name, version)
    if (!policy) throw new Refusal(status, `there is no ${named('policy', name, version)}`)
    const template = usedBy(policy, 'node template')
    if (template && (await fetchAll(sql, [template])).length === 0) {
      throw badRequest(`${labelOf(policy)} takes its model from the ${template}, which does not exist`)
    }
    policies.push({ ...identifierOf(policy), type: typeOf(policy) })
  }
  return policies
}

/** To every subgroup of an ACTIVE group that supports it. */
export function deployEverywhere(fleet: Fleet, policy: TypedPolicy, user: string): void {
  const active = fleet.groups.filter(({ state }) => state === 'ACTIVE')
  const places = placesIn(active).filter(({ subgroup }) => supports(subgroup, policy.type))
  if (places.length === 0) {
    throw badRequest(`no ACTIVE group supports ${labelOf(policy.type)}, the type of ${labelOf(policy)}`)
  }
  // A subgroup that wants no PDPs and has none must not keep a policy from the others.
  const inUse = places.filter((place) => place.subgroup.desiredInstanceCount > 0 || membersOf(fleet, place).length > 0)
  for (const place of inUse.length > 0 ? inUse : places) {
    if (membersOf(fleet, place).length === 0) {
      throw badRequest(`${labelOf(policy)} would go to ${nameOf(place)}, which has no PDPs`)
    }
    deploy(fleet, place, policy, user)
  }
}

/** Returns how many deployments it has ended. */
function undeployFrom(fleet: Fleet, places: readonly Place[], { name, version }: Wish, user: string): number {
  const ended = places.flatMap((place) =>
    place.subgroup.deployments
      .filter((it) => it.name === name && fitsVersion(it.version, version))
      .map((policy) => ({ place, policy })),
  )
  for (const { place, policy } of ended) undeploy(fleet, place, policy, user)
  return ended.length
}

export async function undeployEverywhere(sql: Sql, fleet: Fleet, wish: Wish, user: string): Promise<void> {
  if (undeployFrom(fleet, placesIn(fleet.groups), wish, user) > 0) return
  const policy = named('policy', wish.name, wish.version)
  if (await findOne(sql, 'policy', wish.name, wish.version)) throw badRequest(`the ${policy} is not deployed`)
  throw new Refusal(404, `there is no ${policy}`)
}

export async function changeSubgroup(
  sql: Sql,
  fleet: Fleet,
  place: Place,
  action: Action,
  wishes: readonly Wish[],
  user: string,
): Promise<void> {
  if (action === 'DELETE') {
    for (const wish of wishes) {
      const isKnown =
        undeployFrom(fleet, [place], wish, user) > 0 || (await findOne(sql, 'policy', wish.name, wish.version))
      if (!isKnown) throw badRequest(`there is no ${named('policy', wish.name, wish.version)}`)
    }
    return
  }
  const policies = await deployable(sql, wishes, 400)
  const others = place.subgroup.deployments.filter(({ name }) => !policies.some((policy) => policy.name === name))
  if (action === 'PATCH') for (const policy of others) undeploy(fleet, place, policy, user)
  for (const policy of policies) {
    if (!supports(place.subgroup, policy.type)) {
      throw badRequest(`${nameOf(place)} does not support ${labelOf(policy.type)}, the type of ${labelOf(policy)}`)
    }
    deploy(fleet, place, policy, user)
  }
}
