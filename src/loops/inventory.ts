// A&AI's queries, and the little of their answers that a loop keeps.
import { at, listAt, need, textAt, textsOf } from './data.ts'
import { type Onset, VSERVER_NAME } from './onset.ts'
import type { Texts } from './plan.ts'
import type { Request, Service } from './service.ts'

export const MODULE_IDS = ['modelInvariantId', 'modelVersionId', 'modelCustomizationId'] as const

export type ModelIds = Readonly<Record<(typeof MODULE_IDS)[number], string | undefined>>

export interface Instance {
  readonly id: string | undefined
  readonly model: ModelIds
  readonly modelName: string | undefined
  readonly modelVersion: string | undefined
}

export interface Vnf extends Instance {
  readonly modules: readonly ModelIds[]
  /** What filter guards can ask about it. */
  readonly traits: Readonly<Record<string, string | undefined>>
}

export interface Topology {
  readonly service: Instance | undefined
  readonly vnfs: readonly Vnf[]
  /** The VNF that the event's vserver belongs to. */
  readonly vnfId: string | undefined
  readonly tenantId: string | undefined
  readonly regionId: string | undefined
}

/** The answers so far, by the name of their query. */
export interface Inventory {
  Tenant?: string
  CustomQuery?: Topology
  Pnf?: Texts
}

export type QueryName = keyof Inventory

interface Query<Answer> {
  readonly service: Service
  request(onset: Onset, inventory: Inventory, entity: string | undefined): Omit<Request, 'service'>
  /** Undefined if A&AI does not know the thing. */
  read(reply: unknown, onset: Onset): Answer | undefined
}

const aai = (name: string, method: string, path: string): Service => ({
  name,
  system: 'AAI',
  method,
  path: `aai/v21/${path}`,
  headers: { 'X-FromAppId': 'POLICY', 'X-TransactionId': '{requestId}' },
})

export const QUERIES: { readonly [name in QueryName]-?: Query<Required<Inventory>[name]> } = {
  Tenant: {
    service: aai('aai-tenant', 'GET', 'search/nodes-query?search-node-type=vserver&filter=vserver-name:EQUALS:{name}'),
    request: ({ AAI }) => ({ tags: { name: need(AAI[VSERVER_NAME], `${VSERVER_NAME} in the event's AAI`) } }),
    // A query starts at a link that lacks the API's version.
    read: (reply) => textAt(reply, 'result-data', 0, 'resource-link')?.replace(/^(?:[^/]*\/){3}/, '/'),
  },
  CustomQuery: {
    service: aai('aai-query', 'PUT', 'query?format=resource'),
    request: (_onset, { Tenant }) => ({ body: { start: Tenant, query: 'query/closed-loop' } }),
    read: (reply, { AAI }) => topologyOf(listAt(reply, 'results'), AAI[VSERVER_NAME]),
  },
  Pnf: {
    service: aai('aai-pnf', 'GET', 'network/pnfs/pnf/{name}?depth=0'),
    request: (_onset, _inventory, entity) => ({ tags: { name: String(entity) } }),
    read: (reply) => (reply ? textsOf(reply) : undefined),
  },
}

const modelOf = (item: unknown): ModelIds => ({
  modelInvariantId: textAt(item, 'model-invariant-id'),
  modelVersionId: textAt(item, 'model-version-id'),
  modelCustomizationId: textAt(item, 'model-customization-id'),
})

const relations = (item: unknown, kind: string): unknown[] =>
  listAt(item, 'relationship-list', 'relationship').filter((relation) => at(relation, 'related-to') === kind)

function relatedId(relation: unknown, key: string): string | undefined {
  const entry = listAt(relation, 'relationship-data').findLast((one) => at(one, 'relationship-key') === key)
  return textAt(entry, 'relationship-value')
}

function topologyOf(results: readonly unknown[], vserverName: string | undefined): Topology {
  const all = (kind: string): unknown[] => results.flatMap((result) => at(result, kind) ?? [])
  const isOurVserver = (relation: unknown): boolean =>
    listAt(relation, 'related-to-property').some(
      (one) => at(one, 'property-key') === VSERVER_NAME && at(one, 'property-value') === vserverName,
    )

  function instanceOf(item: unknown, idName: string): Instance {
    const model = modelOf(item)
    const version = all('model-ver').findLast((one) => at(one, 'model-version-id') === model.modelVersionId)
    const [modelName, modelVersion] = [textAt(version, 'model-name'), textAt(version, 'model-version')]
    return { id: textAt(item, idName), model, modelName, modelVersion }
  }
  const vnfOf = (item: unknown): Vnf => ({
    ...instanceOf(item, 'vnf-id'),
    modules: listAt(item, 'vf-modules', 'vf-module').map(modelOf),
    traits: {
      'generic-vnf.vnf-name': textAt(item, 'vnf-name'),
      'generic-vnf.vnf-type': textAt(item, 'vnf-type'),
      'generic-vnf.nf-naming-code': textAt(item, 'nf-naming-code'),
      'vserver.vserver-id': relatedId(relations(item, 'vserver').find(isOurVserver), 'vserver.vserver-id'),
    },
  })
  const service = all('service-instance').at(-1)
  return {
    service: service ? instanceOf(service, 'service-instance-id') : undefined,
    vnfs: all('generic-vnf').map(vnfOf),
    vnfId: relatedId(relations(all('vserver')[0], 'generic-vnf').at(-1), 'generic-vnf.vnf-id'),
    tenantId: textAt(all('tenant').at(-1), 'tenant-id'),
    regionId: textAt(all('cloud-region').at(-1), 'cloud-region-id'),
  }
}

export const topologyIn = ({ CustomQuery }: Inventory): Topology => need(CustomQuery, "A&AI's answer")

export const serviceIn = (inventory: Inventory): Instance => need(topologyIn(inventory).service, 'the service in A&AI')

/** The id of the VNF whose model a policy names as its `resourceID`. */
export function resourceVnfId(inventory: Inventory, { resourceID }: Texts = {}): string {
  const vnf = topologyIn(inventory).vnfs.findLast(({ model }) => model.modelInvariantId === resourceID)
  return need(vnf?.id, `a VNF of the model ${resourceID} in A&AI`)
}
