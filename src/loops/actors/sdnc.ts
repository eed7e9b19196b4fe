// SDN-C's Reroute and BandwidthOnDemand, which are built from the event's AAI.
import { need, textAt } from '../data.ts'
import type { Service } from '../service.ts'
import { FAILED, httpFailure, type ServiceActor, SUCCEEDED } from './actor.ts'

type Enrichment = (name: string) => string

function changing(
  topology: string,
  svcAction: string,
  action: string,
  more: (get: Enrichment) => object,
): ServiceActor {
  const path = `GENERIC-RESOURCE-API:${topology}-topology-operation`
  const service: Service = { name: `sdnc-${topology}`, system: 'SDNC', method: 'POST', path, acts: true }
  return {
    services: [service],
    subRequestId: ({ id }) => id,
    request({ id, onset }) {
      const get: Enrichment = (name) => need(onset.AAI[name], `${name} in the event's AAI`)
      const input = {
        'sdnc-request-header': { 'svc-request-id': id, 'svc-action': svcAction },
        'request-information': { 'request-action': action },
        'service-information': { 'service-instance-id': get('service-instance.service-instance-id') },
        ...more(get),
      }
      return { service, body: { input } }
    },
    read: (reply) => (textAt(reply, 'output', 'response-code') === '200' ? SUCCEEDED : FAILED),
    failed: httpFailure,
  }
}

export const sdncReroute: ServiceActor = changing('network', 'reoptimize', 'ReoptimizeSOTNInstance', (get) => ({
  'network-information': { 'network-id': get('network-information.network-id') },
}))

export const sdncBandwidth: ServiceActor = changing('vf-module', 'update', 'SdwanBandwidthChange', (get) => {
  const param = ['bandwidth', 'bandwidth-change-time'].map((name) => ({ name, value: get(name) }))
  return {
    'vnf-information': { 'vnf-id': get('vnfId') },
    'vf-module-information': { 'vf-module-id': '' },
    'vf-module-request-input': { 'vf-module-input-parameters': { param } },
  }
})
