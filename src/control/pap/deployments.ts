// Changes to what a subgroup should run.
import { type Identifier, identifierOf, isSame } from '../tosca/entity.ts'
import {
  type AuditEntry,
  type Deployment,
  type Fleet,
  holdsCurrent,
  mayHold,
  membersOf,
  type Pdp,
  type Place,
  placesIn,
  type TypedPolicy,
} from './fleet.ts'

type Cause = Pick<AuditEntry, 'user' | 'reason'>

function audit(
  fleet: Fleet,
  { group, subgroup }: Place,
  action: AuditEntry['action'],
  policy: TypedPolicy,
  cause: Cause,
) {
  fleet.audit.push({ pdpGroup: group.name, pdpType: subgroup.pdpType, policy: identifierOf(policy), action, ...cause })
}

export const typed = ({ name, version, type }: TypedPolicy): TypedPolicy => ({ name, version, type })

/** A PASSIVE PDP may list a policy that it has never tried to start, so that proves nothing. */
const hasStarted = (pdp: Pdp, policy: Identifier): boolean => pdp.state !== 'PASSIVE' && holdsCurrent(pdp, policy)

/** For an undeployed policy whose content goes or changes. A PDP that has yet to hear of the undeployment has the old. */
export function outdate({ pdps }: Fleet, policy: Identifier): void {
  for (const pdp of pdps) {
    pdp.failures = pdp.failures.filter((failure) => !failure.deploy || !isSame(failure, policy))
    if (!mayHold(pdp, policy)) continue
    pdp.outdated = [...(pdp.outdated ?? []).filter((other) => !isSame(other, policy)), identifierOf(policy)]
  }
}

function forget(fleet: Fleet, place: Place, policy: TypedPolicy): void {
  for (const pdp of membersOf(fleet, place)) pdp.failures = pdp.failures.filter(({ name }) => name !== policy.name)
}

function withdraw(fleet: Fleet, place: Place, policy: TypedPolicy, cause: Cause): void {
  place.subgroup.deployments = place.subgroup.deployments.filter(({ name }) => name !== policy.name)
  audit(fleet, place, 'UNDEPLOYMENT', policy, cause)
}

/** A new PDP gets the policies in this order, and a path that two of them share goes to the first. So it must not change. */
function replace({ subgroup }: Place, deployment: Deployment): void {
  const index = subgroup.deployments.findIndex(({ name }) => name === deployment.name)
  subgroup.deployments =
    index < 0 ? [...subgroup.deployments, deployment] : subgroup.deployments.with(index, deployment)
}

export function undeploy(fleet: Fleet, place: Place, policy: TypedPolicy, user: string): void {
  forget(fleet, place, policy)
  withdraw(fleet, place, policy, { user })
}

/** Takes the place of any other version. To deploy again what has failed is to try it again at once. */
export function deploy(fleet: Fleet, place: Place, policy: TypedPolicy, user: string): void {
  forget(fleet, place, policy)
  const old = place.subgroup.deployments.find(({ name }) => name === policy.name)
  if (old && isSame(old, policy)) return
  if (old) audit(fleet, place, 'UNDEPLOYMENT', old, { user })

  const hasRun = old && (!old.trial || membersOf(fleet, place).some((pdp) => hasStarted(pdp, old)))
  const previous = hasRun ? typed(old) : old?.trial?.previous
  const trial = previous && isSame(previous, policy) ? undefined : { previous }
  replace(place, { ...typed(policy), trial, since: fleet.now })
  audit(fleet, place, 'DEPLOYMENT', policy, { user })
}

/**
 * A version that fails on its trial is taken from the whole subgroup. One that has passed stays: a new PDP with a
 * trouble of its own must not stop the others.
 */
export function rollBack(fleet: Fleet, place: Place, failed: TypedPolicy, reason: string): void {
  const trial = place.subgroup.deployments.find((deployment) => isSame(deployment, failed))?.trial
  if (!trial) return
  const cause = { user: 'PAP', reason }
  if (!trial.previous) {
    withdraw(fleet, place, failed, cause)
    return
  }
  audit(fleet, place, 'UNDEPLOYMENT', failed, cause)
  replace(place, { ...trial.previous, since: fleet.now })
  audit(fleet, place, 'DEPLOYMENT', trial.previous, cause)
}

export function endTrials(fleet: Fleet): void {
  for (const place of placesIn(fleet.groups)) {
    const members = membersOf(fleet, place)
    if (members.length === 0) continue
    for (const deployment of place.subgroup.deployments.filter(({ trial }) => trial)) {
      if (members.every((pdp) => hasStarted(pdp, deployment))) deployment.trial = undefined
    }
  }
}
