// What a loop asks the Decision API before each operation.
import type { Actor, Job, Verdict } from './actors/actor.ts'
import { textAt } from './data.ts'
import { MODULE_IDS, type ModelIds, topologyIn } from './inventory.ts'
import { type Onset, VNF_ID, VSERVER_NAME } from './onset.ts'
import type { Operation } from './plan.ts'
import type { Request, Service } from './service.ts'

export const GUARD: Service = { name: 'guard', system: 'PDP', method: 'POST', path: 'decision' }

/** Filter guards ask about a VNF, which A&AI finds through a vserver. */
export const hasFilterFields = ({ AAI }: Onset, { targetType }: Operation): boolean =>
  VSERVER_NAME in AAI && targetType !== 'PNF'

/** `added` is how many VF modules of this operation's kind the loop has added since it asked A&AI. */
export function guardRequest(job: Job, { scales }: Actor, added: number): Request {
  const { onset, operation, entity, id } = job
  const guard = {
    actor: operation.actor,
    operation: operation.operation,
    target: entity,
    requestId: onset.requestID,
    clname: onset.closedLoopControlName,
    vfCount: scales && moduleCount(job) + added + scales,
    ...(hasFilterFields(onset, operation) && filterFields(job)),
  }
  const sender = { ONAPName: 'Policy', ONAPComponent: 'Drools PDP', ONAPInstance: 'Usecases' }
  return { service: GUARD, body: { ...sender, requestId: id, action: 'guard', resource: { guard } } }
}

function moduleCount({ inventory, operation: { entityIds } }: Job): number {
  const isOurs = (module: ModelIds): boolean => MODULE_IDS.every((name) => module[name] === entityIds?.[name])
  return topologyIn(inventory).vnfs.flatMap(({ modules }) => modules.filter(isOurs)).length
}

function filterFields({ inventory, entity }: Job): object {
  const { vnfs, regionId } = topologyIn(inventory)
  const vnf = vnfs.find(({ id }) => id === entity)
  return { [VNF_ID]: entity, ...vnf?.traits, 'cloud-region.cloud-region-id': regionId }
}

export function guardVerdict(reply: unknown): Verdict {
  const message = textAt(reply, 'status') ?? 'response contains no status'
  return { outcome: /^(?:permit|indeterminate)$/i.test(message) ? 'Success' : 'Failure', message }
}
