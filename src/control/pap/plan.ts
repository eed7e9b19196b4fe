// What to ask of each PDP next. It follows from how things stand and not from what happened, so any instance can
// carry on from any other, and registration, deployment and repair are all the same step.
import { randomUUID } from 'node:crypto'
import { isSame } from '../tosca/entity.ts'
import { typed } from './deployments.ts'
import {
  type Fleet,
  holds,
  isOutdated,
  type Order,
  type Pdp,
  type Place,
  placeOf,
  type TypedPolicy,
  wantedState,
} from './fleet.ts'
import { isOwnPdp } from './own-pdp.ts'

const MAX_ATTEMPTS = 2
const MISSED_HEARTBEATS = 3

export interface Timing {
  readonly heartbeatMs: number
  readonly replyTimeoutMs: number
}

/** Removes the PDPs that have been silent for too long, and returns them. Only time spent listening counts. */
export function expire(fleet: Fleet, listenedMs: number, { heartbeatMs }: Timing): Pdp[] {
  const isOverdue = (pdp: Pdp): boolean =>
    Math.min(fleet.now - pdp.heardAt, listenedMs) > MISSED_HEARTBEATS * (pdp.heartbeatMs ?? heartbeatMs)
  const expired = fleet.pdps.filter((pdp) => !isOwnPdp(pdp) && isOverdue(pdp))
  fleet.pdps = fleet.pdps.filter((pdp) => !expired.includes(pdp))
  return expired.filter(({ state }) => state !== 'TERMINATED')
}

/** Returns true if the PDP's request is to be sent now, whether for the first time or again. */
export function plan(fleet: Fleet, pdp: Pdp, timing: Timing): boolean {
  if (pdp.state === 'TERMINATED' || isOwnPdp(pdp)) return false
  const { request } = pdp
  if (request) {
    if (fleet.now - request.sentAt < timing.replyTimeoutMs) return false
    if (request.attempts < MAX_ATTEMPTS) {
      Object.assign(request, { sentAt: fleet.now, attempts: request.attempts + 1 })
      return true
    }
    const state = 'state' in request.order ? request.order.state : undefined
    const isIgnored = (state === 'SAFE' || state === 'TEST') && pdp.heardAt >= request.sentAt && pdp.state !== state
    if (isIgnored) pdp.lacks = state
    else pdp.silent = true
    pdp.request = undefined
  }
  const order = pdp.silent ? undefined : nextOrder(fleet, pdp, placeOf(fleet, pdp), timing)
  if (order) pdp.request = { id: randomUUID(), order, sentAt: fleet.now, attempts: 1 }
  return order !== undefined
}

function nextOrder({ now }: Fleet, pdp: Pdp, place: Place | undefined, { heartbeatMs }: Timing): Order | undefined {
  const state = wantedState(pdp, place)
  const change = state !== pdp.state && (pdp.stateFailure?.retryAt ?? 0) <= now ? { state } : undefined
  // A PDP that is to do less must not start a new policy for real first.
  if (change && state !== 'ACTIVE' && pdp.state !== 'PASSIVE') return change

  const wanted = (place?.subgroup.deployments ?? []).filter((policy) => !isOutdated(pdp, policy))
  const isDue = (policy: TypedPolicy): boolean =>
    !pdp.failures.some((it) => isSame(it, policy) && it.deploy !== holds(pdp, policy) && it.retryAt > now)
  // One policy at a time, so that an update fits in a Kafka record and a failure's cause is known to be its own.
  const deploy = wanted.filter((policy) => !holds(pdp, policy) && isDue(policy)).slice(0, 1)
  const undeploy = pdp.policies.filter((held) => {
    const successor = wanted.find(({ name }) => name === held.name)
    if (!successor) return isDue(held)
    // The old version goes only together with the coming of the new.
    return !isSame(successor, held) && (deploy.includes(successor) || (holds(pdp, successor) && isDue(held)))
  })
  const isUnregistered = place !== undefined && pdp.heartbeatMs === undefined
  return isUnregistered || deploy.length + undeploy.length > 0
    ? { deploy: deploy.map(typed), undeploy, heartbeatMs }
    : change
}

/** Forgets the PDPs whose subgroup is gone, once they have stopped and given up their policies. */
export function release(fleet: Fleet): void {
  fleet.pdps = fleet.pdps.filter((pdp) => placeOf(fleet, pdp) || pdp.state !== 'PASSIVE' || pdp.policies.length > 0)
}
