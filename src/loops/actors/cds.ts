// The Controller Design Studio, where an operation is any action of a blueprint.
import { parsedOr, textAt } from '../data.ts'
import { resourceVnfId, serviceIn } from '../inventory.ts'
import { VNF_ID } from '../onset.ts'
import type { Operation } from '../plan.ts'
import type { Service } from '../service.ts'
import { BROKEN, type Job, type ServiceActor } from './actor.ts'

const CDS: Service = { name: 'cds', system: 'CDS_GRPC', acts: true }
const GRPC_OK = 0

const namesResource = ({ targetType, entityIds = {} }: Operation): boolean =>
  targetType !== 'PNF' && Object.keys(entityIds).length > 0

function subjectOf({ operation, inventory, entity }: Job): object {
  if (operation.targetType === 'PNF')
    return Object.fromEntries(Object.entries(inventory.Pnf ?? {}).map(([name, value]) => [`pnf.${name}`, value]))
  if (!namesResource(operation)) return { [VNF_ID]: entity }
  const vnfId = resourceVnfId(inventory, operation.entityIds)
  return { 'service-instance.service-instance-id': serviceIn(inventory).id, [VNF_ID]: vnfId }
}

export const cds: ServiceActor = {
  services: [CDS],
  query: (operation) => (operation.targetType === 'PNF' ? 'Pnf' : namesResource(operation) ? 'CustomQuery' : undefined),
  requires: (operation) => [
    'payload.artifact_name',
    'payload.artifact_version',
    ...(namesResource(operation) ? ['target.entityIds.resourceID'] : []),
  ],
  subRequestId: () => '0',

  request(job) {
    const { id, onset, operation } = job
    const { artifact_name: blueprintName, artifact_version: blueprintVersion, data = '' } = operation.payload
    const actionName = operation.operation
    const properties = { ...subjectOf(job), ...onset.additionalEventParams, data: parsedOr(data, data) }
    const body = {
      commonHeader: { originatorId: 'POLICY', requestId: onset.requestID, subRequestId: '0' },
      actionIdentifiers: { blueprintName, blueprintVersion, actionName, mode: 'sync' },
      payload: { [`${actionName}-request`]: { 'resolution-key': id, [`${actionName}-properties`]: properties } },
    }
    return { service: CDS, body }
  },

  read(reply) {
    const type = textAt(reply, 'status', 'eventType')
    if (type === 'EVENT_COMPONENT_PROCESSING') return undefined
    return { outcome: type === 'EVENT_COMPONENT_EXECUTED' ? 'Success' : 'Failure' }
  },

  failed: ({ status }) => (status === GRPC_OK ? { outcome: 'Failure' } : BROKEN),
}
