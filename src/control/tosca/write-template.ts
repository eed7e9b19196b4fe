import type { JsonObject } from '../../text/json.ts'
import { type Entity, inOrder, type Kind } from './entity.ts'
import { TOSCA_VERSION } from './read-template.ts'

/** The service template that holds the entities. A map has room for one version of a name, which is the latest. */
export function writeTemplate(entities: readonly Entity[]): JsonObject {
  const ofKind = (wanted: Kind): Entity[] => inOrder(entities.filter(({ kind }) => kind === wanted))
  const map = (member: string, kind: Kind): JsonObject => {
    const entries = ofKind(kind).map(({ name, body }) => [name, body])
    return entries.length === 0 ? {} : { [member]: Object.fromEntries(entries) }
  }
  const policies = ofKind('policy').map(({ name, body }) => ({ [name]: body }))
  const topology = { ...map('node_templates', 'node template'), ...(policies.length > 0 && { policies }) }
  return {
    tosca_definitions_version: TOSCA_VERSION,
    ...map('data_types', 'data type'),
    ...map('policy_types', 'policy type'),
    ...map('node_types', 'node type'),
    ...(Object.keys(topology).length > 0 && { topology_template: topology }),
  }
}
