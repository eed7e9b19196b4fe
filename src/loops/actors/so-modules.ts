// The Service Orchestrator's VF Module Create and VF Module Delete.
import { need, parsedOr, textAt } from '../data.ts'
import { type Instance, MODULE_IDS, serviceIn, topologyIn } from '../inventory.ts'
import type { Service } from '../service.ts'
import { BROKEN, type Job, type Pending, type ServiceActor } from './actor.ts'

const MODULES = '{serviceId}/vnfs/{vnfId}/vfModules'
const CREATE: Service = {
  name: 'so-create',
  system: 'SO',
  method: 'POST',
  path: `serviceInstantiation/v7/serviceInstances/${MODULES}/scaleOut`,
  acts: true,
}
/** A policy names a kind of module, and never which one is to go. */
const DELETE: Service = { ...CREATE, name: 'so-delete', method: 'DELETE', path: `serviceInstances/v7/${MODULES}/null` }
const POLL: Service = { name: 'so-poll', system: 'SO', method: 'GET', path: 'orchestrationRequests/v5/{name}' }

const pending = (name: string): Pending => ({ subRequestId: name, poll: { service: POLL, tags: { name } } })

const common: Omit<ServiceActor, 'services' | 'request'> = {
  query: () => 'CustomQuery',
  requires: () => MODULE_IDS.map((name) => `target.entityIds.${name}`),
  subRequestId: () => undefined,
  read(reply, polled) {
    const subRequestId = textAt(reply, 'requestReferences', 'requestId') ?? polled
    const state = textAt(reply, 'request', 'requestStatus', 'requestState')?.toUpperCase()
    if (state === 'COMPLETE') return { outcome: 'Success', message: '200 Success', subRequestId }
    if (state === 'FAILED') return { outcome: 'Failure', message: '200 Failed', subRequestId }
    return subRequestId ? pending(subRequestId) : BROKEN
  },
  // A poll that fails says nothing of the work.
  failed: (_failure, polled) => (polled ? pending(polled) : BROKEN),
}

/** What both requests have. */
function subjectOf({ inventory, operation: { entityIds = {} } }: Job) {
  const { modelInvariantId, modelVersionId, modelCustomizationId, modelName, modelVersion } = entityIds
  const [{ vnfs, tenantId, regionId }, service] = [topologyIn(inventory), serviceIn(inventory)]
  const vnf = need(
    vnfs.find(({ modules }) => modules.some((module) => module.modelInvariantId === modelInvariantId)),
    `a VNF with a module of the model ${modelInvariantId} in A&AI`,
  )
  const details = {
    modelInfo: {
      modelType: 'vfModule',
      modelInvariantId,
      modelVersionId,
      modelName,
      modelVersion,
      modelCustomizationId,
    },
    cloudConfiguration: {
      lcpCloudRegionId: need(regionId, 'the cloud region in A&AI'),
      tenantId: need(tenantId, 'the tenant in A&AI'),
    },
    requestInfo: { source: 'POLICY', suppressRollback: false, requestorId: 'policy' },
  }
  const tags = { serviceId: need(service.id, "the service's id in A&AI"), vnfId: need(vnf.id, "the VNF's id in A&AI") }
  return { service, vnf, details, tags }
}

function related(modelType: string, { id, model }: Instance, { modelName, modelVersion }: Instance): object {
  const modelInfo = { modelType, ...model, modelName: need(modelName, "a model's name in A&AI"), modelVersion }
  return { relatedInstance: { instanceId: id, modelInfo } }
}

function parameter({ operation: { payload } }: Job, name: string): object | undefined {
  return name in payload ? need(parsedOr(payload[name], null) as object, `JSON in the payload's ${name}`) : undefined
}

export const soCreate: ServiceActor = {
  ...common,
  services: [CREATE, POLL],
  scales: 1,
  request(job) {
    const { service, vnf, details, tags } = subjectOf(job)
    const given = parameter(job, 'requestParameters')
    const requestDetails = {
      ...details,
      requestInfo: { instanceName: 'vfModuleName', ...details.requestInfo },
      // Each has the name and version of the other's model, which is what SO is used to.
      relatedInstanceList: [related('service', service, vnf), related('vnf', vnf, service)],
      requestParameters: { usePreload: false, ...(given && { userParams: [], ...given }) },
      configurationParameters: parameter(job, 'configurationParameters') ?? [],
    }
    return { service: CREATE, tags, body: { requestDetails } }
  },
}

export const soDelete: ServiceActor = {
  ...common,
  services: [DELETE, POLL],
  scales: -1,
  request(job) {
    const { details, tags } = subjectOf(job)
    return { service: DELETE, tags, body: { requestDetails: details } }
  },
}
