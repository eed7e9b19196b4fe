// The Service Orchestrator's operations whose request is the event's payload.
import { need, parsedOr } from '../data.ts'
import type { Service } from '../service.ts'
import { httpFailure, type ServiceActor, saying } from './actor.ts'

function modifying(name: string, path: string): ServiceActor {
  const service: Service = { name, system: 'SO', method: 'PUT', path, acts: true }
  return {
    services: [service],
    subRequestId: () => undefined,
    request: ({ onset }) => ({ service, body: need(parsedOr(onset.payload, null), "JSON in the event's payload") }),
    read: () => ({ outcome: 'Success', message: '200 Success' }),
    failed: (failure) => saying(httpFailure(failure), failure.status ? `${failure.status} Failed` : undefined),
  }
}

export const soNssi: ServiceActor = modifying('so-nssi', '3gppservices/v1/modify')
export const soLeasedLine: ServiceActor = modifying('so-leased-line', 'serviceIntent/v1/modify')
