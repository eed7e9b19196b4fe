// From the topic to statuses, and from requests to the topic.
import { schemaProblems } from '../../config/json-schema.ts'
import type { PdpRequest, PdpStatus, ToscaPolicy } from '../../pdp/messages.ts'
import type { Payload } from '../../text/payload.ts'
import type { Sql } from '../database/database.ts'
import { assemble } from '../lifecycle/apex.ts'
import { fetchAll, withAllUsed } from '../lifecycle/catalog.ts'
import { type Identifier, identifierOf, idOf } from '../tosca/entity.ts'
import { type Fleet, type Pdp, placeOf, type Request } from './fleet.ts'
import { isOwnPdp } from './own-pdp.ts'

const SOURCE = 'pdpa-control'

/** Returns undefined for the other messages on the topic, and throws for a status that cannot be used. */
export function readStatus(payload: Payload): PdpStatus | undefined {
  if (typeof payload !== 'string' || !payload.includes('PDP_STATUS')) return undefined
  const message = JSON.parse(payload, (_name, value) => value ?? undefined)
  if (message?.messageName !== 'PDP_STATUS') return undefined
  const [problem] = schemaProblems('control/pdp-status', message)
  if (problem) throw new Error(`${problem.path.join('.') || 'it'} ${problem.message}`)
  if (isOwnPdp(message)) throw new Error(`the name ${message.name} is taken`)
  return message
}

export function envelope(fleet: Fleet, pdp: Pdp, requestId: string) {
  return { requestId, timestampMs: fleet.now, name: pdp.name, pdpGroup: pdp.group, pdpSubgroup: pdp.pdpType }
}

/** Writes the requests of one transaction, in which many PDPs may need the same policy. */
export function createWriter(sql: Sql, fleet: Fleet): (pdp: Pdp, request: Request) => Promise<PdpRequest> {
  const policies = new Map<string, ToscaPolicy[]>()

  /** None, if it has been undeployed and deleted since the request was first sent. */
  async function whole(policy: Identifier): Promise<ToscaPolicy[]> {
    const id = idOf({ kind: 'policy', ...policy })
    if (!policies.has(id)) {
      const stored = await fetchAll(sql, [id])
      const known = await withAllUsed(sql, stored)
      policies.set(
        id,
        stored.map((entity) => assemble(entity, known) as ToscaPolicy),
      )
    }
    return policies.get(id) ?? []
  }

  return async (pdp, { id, order }) => {
    const common = { ...envelope(fleet, pdp, id), source: SOURCE }
    if ('state' in order) return { messageName: 'PDP_STATE_CHANGE', ...common, state: order.state }
    return {
      messageName: 'PDP_UPDATE',
      ...common,
      description: placeOf(fleet, pdp)?.group.description,
      pdpHeartbeatIntervalMs: order.heartbeatMs,
      policiesToBeDeployed: (await Promise.all(order.deploy.map(whole))).flat(),
      policiesToBeUndeployed: order.undeploy.map(identifierOf),
    }
  }
}
