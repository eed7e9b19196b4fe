// The group that every database starts with.
import type { Sql } from '../database/database.ts'
import { GUARD_TYPES } from '../decision/guards.ts'
import { FAMILIES } from '../decision/selection.ts'
import { APEX_TYPES } from '../lifecycle/apex.ts'
import { deploy } from './deployments.ts'
import { DEFAULT_GROUP, type Fleet, placeOf, supports } from './fleet.ts'
import { OWN_PDP } from './own-pdp.ts'
import { deployable } from './rollout.ts'

const DEFAULT_NAMING = { name: 'SDNC_Policy.ONAP_NF_NAMING_TIMESTAMP', version: '1.0.0' }

const SUBGROUPS = [
  { pdpType: 'apex', desiredInstanceCount: 1, types: APEX_TYPES },
  {
    pdpType: OWN_PDP.pdpType,
    desiredInstanceCount: 1,
    types: [...GUARD_TYPES, 'onap.policies.monitoring.*', ...Object.values(FAMILIES)],
  },
  // An installation without control loops is healthy too.
  { pdpType: 'drools', desiredInstanceCount: 0, types: ['onap.policies.controlloop.operational.common.Drools'] },
]

/** In a database of an earlier format, the group gains what it lacks, unless it has been deleted. */
export async function fillDefaultGroup(sql: Sql, fleet: Fleet, isNew: boolean): Promise<void> {
  const description = 'The workers, and the Decision API.'
  if (isNew) fleet.groups.push({ name: DEFAULT_GROUP, description, state: 'ACTIVE', properties: {}, subgroups: [] })
  const group = fleet.groups.find(({ name }) => name === DEFAULT_GROUP)
  if (!group) return
  for (const { types, ...given } of SUBGROUPS) {
    const old = group.subgroups.find(({ pdpType }) => pdpType === given.pdpType)
    const subgroup = old ?? { ...given, supportedPolicyTypes: [], properties: {}, deployments: [] }
    const added = types.map((name) => ({ name, version: '1.0.0' })).filter((type) => !supports(subgroup, type))
    subgroup.supportedPolicyTypes = [...subgroup.supportedPolicyTypes, ...added]
    if (!old) group.subgroups.push(subgroup)
  }
  const place = placeOf(fleet, OWN_PDP)
  if (!place || place.subgroup.deployments.some(({ name }) => name === DEFAULT_NAMING.name)) return
  for (const policy of await deployable(sql, [DEFAULT_NAMING], 404)) deploy(fleet, place, policy, 'PAP')
}
