// The fleet as the API shows it.
import type { PdpStatistics } from '../../pdp/messages.ts'
import { identifierOf } from '../tosca/entity.ts'
import { type Fleet, type Group, membersOf, nameOf, type Pdp, type Place, placesIn } from './fleet.ts'
import { isOwnPdp } from './own-pdp.ts'
import { stateProblem } from './status.ts'

export function showInstances(fleet: Fleet, place: Place) {
  return membersOf(fleet, place).map((pdp) => ({
    instanceId: pdp.name,
    pdpState: pdp.state,
    healthy: pdp.healthy,
    message: stateProblem(pdp, place) ?? pdp.description,
    lastUpdate: new Date(isOwnPdp(pdp) ? fleet.now : pdp.heardAt).toISOString(),
  }))
}

export function showSubgroup(fleet: Fleet, place: Place) {
  const { pdpType, supportedPolicyTypes, deployments, desiredInstanceCount, properties } = place.subgroup
  const pdpInstances = showInstances(fleet, place)
  const [policies, currentInstanceCount] = [deployments.map(identifierOf), pdpInstances.length]
  return {
    pdpType,
    supportedPolicyTypes,
    policies,
    currentInstanceCount,
    desiredInstanceCount,
    properties,
    pdpInstances,
  }
}

export function showGroup(fleet: Fleet, group: Group) {
  const { name, description, state: pdpGroupState, properties } = group
  const pdpSubgroups = placesIn([group]).map((place) => showSubgroup(fleet, place))
  return { name, description, pdpGroupState, properties, pdpSubgroups }
}

export function problemsOf(fleet: Fleet, place: Place): string[] {
  const members = membersOf(fleet, place)
  const wanted = place.subgroup.desiredInstanceCount
  return [
    ...(members.length < wanted ? [`${nameOf(place)} has ${members.length} of ${wanted} PDPs`] : []),
    ...members.filter(({ healthy }) => healthy !== 'HEALTHY').map(({ name, healthy }) => `${name} is ${healthy}`),
  ]
}

function executions(pdps: readonly Pdp[]) {
  const total = (counter: keyof PdpStatistics): number =>
    pdps.reduce((sum, { statistics }) => sum + (Number(statistics?.[counter]) || 0), 0)
  return {
    policy_execution_count: total('policyExecutedCount'),
    policy_execution_ok_count: total('policyExecutedSuccessCount'),
    policy_execution_fail_count: total('policyExecutedFailCount'),
  }
}

/** Only the design of 2019 has this report, so it has that design's names. */
export function showStatistics(fleet: Fleet, places: readonly Place[]) {
  function ofSubgroup(place: Place) {
    const members = membersOf(fleet, place)
    return {
      pdp_type: place.subgroup.pdpType,
      instance_count: members.length,
      deployed_policy_count: place.subgroup.deployments.length,
      ...executions(members),
      instances: members.map((pdp) => ({
        instance: pdp.name,
        start_timestamp: pdp.statistics?.startTime,
        ...executions([pdp]),
        reported: pdp.statistics,
      })),
    }
  }
  const groups = [...new Set(places.map(({ group }) => group))]
  return {
    report_timestamp: new Date(fleet.now).toISOString(),
    pdp_group_count: groups.length,
    pdp_groups: groups.map((group) => ({
      name: group.name,
      state: group.state.toLowerCase(),
      pdp_subgroups: places.filter((place) => place.group === group).map(ofSubgroup),
    })),
  }
}
