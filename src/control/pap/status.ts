// How each deployment stands. It is worked out from the fleet, so it cannot disagree with it.
import { type Identifier, identifierOf, inOrder, isSame, labelOf } from '../tosca/entity.ts'
import {
  type Fleet,
  holds,
  holdsCurrent,
  membersOf,
  type Pdp,
  type Place,
  placesIn,
  type TypedPolicy,
  wantedState,
} from './fleet.ts'

export interface PolicyStatus {
  readonly pdpGroup: string
  readonly pdpType: string
  readonly pdpId: string
  readonly policy: Identifier
  readonly policyType: Identifier
  readonly deploy: boolean
  readonly state: 'WAITING' | 'SUCCESS' | 'FAILURE'
  readonly message?: string | undefined
}

export const statusesIn = (fleet: Fleet): PolicyStatus[] =>
  placesIn(fleet.groups).flatMap((place) => membersOf(fleet, place).flatMap((pdp) => statusesOf(pdp, place)))

/** Why a PDP is not in its group's state and is not on its way there, if that is so. */
export function stateProblem(pdp: Pdp, place: Place): string | undefined {
  if (pdp.state === place.group.state) return undefined
  if (wantedState(pdp, place) === place.group.state) return pdp.stateFailure?.message
  return `it does not answer a change to ${place.group.state}, so it is held PASSIVE`
}

function statusesOf(pdp: Pdp, place: Place): PolicyStatus[] {
  const { group, subgroup } = place
  const isWanted = (policy: Identifier): boolean => subgroup.deployments.some((wanted) => isSame(wanted, policy))
  // A request that is under way may take a policy from it even after a rollback has brought that one back.
  const order = pdp.request?.order
  const leaving = order && 'undeploy' in order ? order.undeploy : []
  const status = (policy: TypedPolicy, deploy: boolean): PolicyStatus => {
    const failure = pdp.failures.find((it) => isSame(it, policy) && it.deploy === deploy)
    const message = failure?.message ?? (deploy ? stateProblem(pdp, place) : undefined)
    const isLeaving = leaving.some((other) => isSame(other, policy))
    const isDone = deploy && holdsCurrent(pdp, policy) && !isLeaving && pdp.state === group.state
    return {
      pdpGroup: group.name,
      pdpType: subgroup.pdpType,
      pdpId: pdp.name,
      policy: identifierOf(policy),
      policyType: policy.type,
      deploy,
      state: message !== undefined ? 'FAILURE' : isDone ? 'SUCCESS' : 'WAITING',
      message,
    }
  }
  // A failure stays on show after its policy has been rolled back, since it is the outcome that someone is waiting for.
  const rolledBack = pdp.failures.filter((failure) => failure.deploy && !isWanted(failure))
  // What was undeployed on its way to the PDP will run there, until the next request takes it back.
  const arriving = order && 'deploy' in order ? order.deploy.filter((policy) => !holds(pdp, policy)) : []
  return [
    ...inOrder([...subgroup.deployments, ...rolledBack]).map((policy) => status(policy, true)),
    ...[...pdp.policies, ...arriving].filter((policy) => !isWanted(policy)).map((policy) => status(policy, false)),
  ]
}

export interface Summary {
  readonly 'policy-type': string
  readonly 'policy-type-version': string
  readonly 'policy-id': string
  readonly 'policy-version': string
  'success-count': number
  'failure-count': number
  'incomplete-count': number
}

const COUNTS = { SUCCESS: 'success-count', FAILURE: 'failure-count', WAITING: 'incomplete-count' } as const

/** Of the deployments or of the undeployments, by policy. */
export function summarise(statuses: readonly PolicyStatus[], deploy: boolean): Map<string, Summary> {
  const summaries = new Map<string, Summary>()
  for (const { policy, policyType, state } of statuses.filter((status) => status.deploy === deploy)) {
    const summary = summaries.get(labelOf(policy)) ?? {
      'policy-type': policyType.name,
      'policy-type-version': policyType.version,
      'policy-id': policy.name,
      'policy-version': policy.version,
      'success-count': 0,
      'failure-count': 0,
      'incomplete-count': 0,
    }
    summary[COUNTS[state]]++
    summaries.set(labelOf(policy), summary)
  }
  return summaries
}
