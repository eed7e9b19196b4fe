import type { Json, JsonObject } from '../../src/text/json.ts'
import { toXml } from './support.ts'

export const CONFIG: JsonObject = {
  engineServiceParameters: { name: 'Cellar', id: 7 },
  eventInputParameters: { readings: { eventName: 'Reading' } },
}

function tosca(policy: JsonObject, beside: JsonObject = {}, topology: JsonObject = {}): JsonObject {
  const policies = [{ 'cellar.boiler': { version: '2.0.0', properties: CONFIG, ...policy }, ...beside }]
  return { tosca_definitions_version: 'tosca_simple_yaml_1_1_0', topology_template: { policies, ...topology } }
}

/** A template for each of the places and forms in which TOSCA can hold a model. */
export function toscaLocations(model: JsonObject): Record<string, JsonObject> {
  const config = (policy_type_impl: Json): JsonObject => ({
    ...CONFIG,
    engineServiceParameters: { name: 'Cellar', id: 7, policy_type_impl },
  })
  const metadata = { metadataSetName: 'set', metadataSetVersion: '1.0.0' }
  return {
    'TOSCA with a bare model': tosca({ properties: config(model) }),
    'TOSCA with a wrapped model': tosca({ properties: config({ apexPolicyModel: model }) }),
    'TOSCA with a string of JSON': tosca({ properties: config(JSON.stringify(model)) }),
    'TOSCA with a string of XML': tosca({ properties: config(toXml(model)) }),
    'TOSCA with content': tosca({ properties: { content: config({ apexPolicyModel: model }) } }),
    'TOSCA with content in a string': tosca({ properties: { content: JSON.stringify(config(model)) } }),
    'TOSCA with a metadata set': tosca({ metadata: { metadataSet: model } }),
    'TOSCA with a model in its metadata set': tosca({ metadata: { metadataSet: { policyModel: model } } }),
    'TOSCA with a model in its metadata': tosca({ metadata: { policyModel: model } }),
    'TOSCA with a node template': tosca({ metadata }, {}, { node_templates: { set: { metadata: model } } }),
    "TOSCA with the editor's node template": tosca(
      {},
      { metadata },
      { node_templates: { set: { metadata: { policyModel: model } } } },
    ),
  }
}
