// What a PDP's status changes.
import type { PdpStatus } from '../../pdp/messages.ts'
import { type Identifier, identifierOf, isSame, labelOf } from '../tosca/entity.ts'
import { rollBack, typed } from './deployments.ts'
import { type Failure, type Fleet, holds, mayHold, type Order, type Pdp, placeOf, type TypedPolicy } from './fleet.ts'

const UNKNOWN_TYPE = { name: 'unknown', version: '0.0.0' }
const [MAX_IDS, MAX_MESSAGE] = [16, 4000]

/** Returns false if the PDP is of no group and type that we know. Another PAP may. */
export function hear(fleet: Fleet, status: PdpStatus, heartbeatMs: number): boolean {
  const { name, pdpType, pdpGroup: group = '', response } = status
  let pdp = fleet.pdps.find((known) => known.name === name)
  const request = pdp?.request?.id === response?.responseTo ? pdp?.request : undefined
  if (pdp && !request && isOld(pdp, status)) return true

  if (!pdp || pdp.state === 'TERMINATED' || pdp.group !== group || pdp.pdpType !== pdpType) {
    fleet.pdps = fleet.pdps.filter((other) => other !== pdp)
    if (!placeOf(fleet, { group, pdpType })) return false
    pdp = { name, group, pdpType, state: status.state, healthy: status.healthy, policies: [], heardAt: 0, failures: [] }
    fleet.pdps.push(pdp)
  }
  // It has been restarted under the same name, and has forgotten what we told it and asked of it.
  if (status.pdpSubgroup === undefined && pdp.heartbeatMs !== undefined && !request) {
    Object.assign(pdp, {
      heartbeatMs: undefined,
      request: undefined,
      lacks: undefined,
      stateFailure: undefined,
      failures: [],
    })
  }

  const before = pdp.policies
  note(fleet, pdp, status)
  if (request && pdp.state !== 'TERMINATED') {
    if ('deploy' in request.order) pdp.heartbeatMs = request.order.heartbeatMs
    const message = response?.responseMessage?.slice(0, MAX_MESSAGE) ?? 'the PDP gave no cause'
    conclude(fleet, pdp, request.order, before, { message, retryAt: fleet.now + heartbeatMs })
  }
  pdp.outdated = pdp.outdated?.filter((policy) => mayHold(pdp, policy))
  return true
}

function isOld({ latest }: Pdp, { timestampMs, requestId = '' }: PdpStatus): boolean {
  if (!latest || timestampMs === undefined) return false
  return timestampMs < latest.timestampMs || (timestampMs === latest.timestampMs && latest.ids.includes(requestId))
}

function note(fleet: Fleet, pdp: Pdp, status: PdpStatus): void {
  const { state, healthy, description, statistics, timestampMs, requestId = '' } = status
  const order = pdp.request?.order
  const candidates = [
    ...pdp.policies,
    ...(placeOf(fleet, pdp)?.subgroup.deployments ?? []),
    ...(order && 'deploy' in order ? order.deploy : []),
  ]
  const withType = (policy: Identifier): TypedPolicy => ({
    ...identifierOf(policy),
    type: candidates.find((candidate) => isSame(candidate, policy))?.type ?? UNKNOWN_TYPE,
  })
  Object.assign(pdp, { state, healthy, description, statistics, heardAt: fleet.now, silent: undefined })
  pdp.policies = (status.policies ?? []).map(withType)
  // Java's PDP goes on listing the policies that kept it PASSIVE.
  pdp.failures = pdp.failures.filter((it) => (it.deploy ? !holds(pdp, it) || state === 'PASSIVE' : holds(pdp, it)))
  if (pdp.lacks === state) pdp.lacks = undefined
  if (timestampMs === undefined) return
  const sameTime = pdp.latest?.timestampMs === timestampMs ? pdp.latest.ids : []
  pdp.latest = { timestampMs, ids: [...sameTime, requestId].slice(-MAX_IDS) }
}

/** For a request that can never reach its PDP. */
export function abandon(fleet: Fleet, requestId: string | undefined, failure: Failure): void {
  const pdp = fleet.pdps.find(({ request }) => request?.id === requestId)
  if (!pdp?.request) return
  const { order } = pdp.request
  // An update with no policy to blame would be made anew at once, so it is left to run out of time.
  if ('deploy' in order && order.deploy.length + order.undeploy.length === 0) return
  conclude(fleet, pdp, order, [], failure)
}

/** Java's PDP says SUCCESS when only some policies start, so a request is judged by what the PDP holds after it. */
function conclude(fleet: Fleet, pdp: Pdp, order: Order, before: readonly TypedPolicy[], failure: Failure): void {
  const place = placeOf(fleet, pdp)
  function fail(policy: TypedPolicy, deploy: boolean): void {
    pdp.failures = [
      ...pdp.failures.filter(({ name }) => name !== policy.name),
      { ...typed(policy), deploy, ...failure },
    ]
    if (deploy && place) rollBack(fleet, place, policy, `${labelOf(policy)} failed on ${pdp.name}: ${failure.message}`)
  }

  pdp.request = undefined
  pdp.stateFailure = undefined
  if ('deploy' in order) {
    pdp.failures = pdp.failures.filter((old) => !order.deploy.some((policy) => isSame(policy, old)))
    const failed = order.deploy.filter((policy) => !holds(pdp, policy))
    const isFallback = (policy: TypedPolicy): boolean => failed.some(({ name }) => name === policy.name)
    for (const policy of order.undeploy) if (holds(pdp, policy) && !isFallback(policy)) fail(policy, false)
    for (const policy of failed) fail(policy, true)
  } else if (pdp.state === order.state) {
    if (order.state !== 'PASSIVE') for (const policy of before) if (!holds(pdp, policy)) fail(policy, true)
  } else {
    pdp.stateFailure = failure
    // It stays PASSIVE when none of its policies will start.
    if (pdp.state === 'PASSIVE') for (const policy of before) fail(policy, true)
  }
}
