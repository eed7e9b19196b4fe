// The Decision API is a PDP too: the one that guards and configuration are deployed to.
import { typed } from './deployments.ts'
import { DEFAULT_GROUP, type Fleet, type Pdp, placeOf } from './fleet.ts'

export const OWN_PDP = { name: 'pdpa-control', group: DEFAULT_GROUP, pdpType: 'xacml' } as const

export const isOwnPdp = ({ name }: Pick<Pdp, 'name'>): boolean => name === OWN_PDP.name

/** It reads its subgroup from the database, so it has always done as it was told already. */
export function updateOwnPdp(fleet: Fleet): void {
  const place = placeOf(fleet, OWN_PDP)
  fleet.pdps = fleet.pdps.filter((pdp) => !isOwnPdp(pdp))
  if (!place) return
  fleet.pdps.push({
    ...OWN_PDP,
    state: place.group.state,
    healthy: 'HEALTHY',
    description: 'The Decision API of the control plane',
    policies: place.subgroup.deployments.map(typed),
    heardAt: 0,
    failures: [],
  })
}
