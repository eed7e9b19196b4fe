// Wraps a model and an engine config in a TOSCA service template, in the form that Guilin and later releases read.
import { fatal, type Report } from '../../errors/diagnostics.ts'
import type { DocumentNode } from '../../text/document.ts'
import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import type { Model } from '../model.ts'
import { consoleConfig } from './console-config.ts'
import { isToscaDocument, NAME, readToscaPolicy } from './tosca.ts'
import { writeModelDocument } from './write-apex-json.ts'

export interface ToscaParts {
  /** An engine config, bare or in TOSCA. */
  readonly config?: DocumentNode | undefined
  /** For a policy that has no template, in place of the config's. */
  readonly name?: string | undefined
  /** The template whose first policy is to be filled in. */
  readonly template?: DocumentNode | undefined
  /** The TOSCA that the model came from, which stands in for either of the above. */
  readonly origin?: DocumentNode | undefined
}

// A model in any of these would override the one that we write.
const MODEL_METADATA: readonly string[] = ['metadataSet', 'metadataSetName', 'metadataSetVersion', 'policyModel']

export function writeToscaDocument(model: Model, parts: ToscaParts, report: Report): JsonObject {
  const config = chooseConfig(parts, report) ?? consoleConfig(model, report)
  const engineServiceParameters = {
    ...copyOf(config.engineServiceParameters, ['policyModelFileName']),
    policy_type_impl: writeModelDocument(model),
  }
  // A short config goes as it is, since only a worker knows its variables. Its `policy` then only marks the form.
  const properties = { ...config, ...(config.inputs ? { policy: model.key.name } : {}), engineServiceParameters }
  const { template, origin } = parts
  if (!template && origin) return fillTemplate(origin, properties, report)
  if (!template) return newTemplate(parts.name ?? policyNameOf(model, parts.config, report), properties)
  const preset = copyOf(readToscaPolicy(template, report).properties.value)
  return fillTemplate(template, { ...preset, ...properties }, report)
}

function chooseConfig({ config, origin, template }: ToscaParts, report: Report): JsonObject | undefined {
  const configIn = (document: DocumentNode): JsonObject | undefined => {
    const { value } = isToscaDocument(document) ? readToscaPolicy(document, report).properties : document
    return isJsonObject(value) && isJsonObject(value.engineServiceParameters ?? value.inputs) ? value : undefined
  }
  if (!config) return (origin && configIn(origin)) ?? (template && configIn(template))
  const given = configIn(config)
  if (given) return given
  const hint = 'a config has "inputs", or engineServiceParameters, eventInputParameters and eventOutputParameters'
  throw fatal('no-config', 'there is no engine config in the file', config.at, hint)
}

/** The name under which `pdpa run` would run it. Stored offsets and outboxes belong to that, so it must not differ. */
export function policyNameOf(model: Model, config: DocumentNode | undefined, report: Report): string {
  if (config && isToscaDocument(config)) return readToscaPolicy(config, report).name ?? model.key.name
  const name = config?.get('inputs').present ? config.get('name') : config?.get('engineServiceParameters', 'name')
  if (!name?.present) return model.key.name
  if (typeof name.value !== 'object' && NAME.test(String(name.value))) return String(name.value)
  const hint = 'only a worker fills in variables: write the name out, or deploy with --name'
  throw fatal('bad-name', `a policy cannot be named ${JSON.stringify(String(name.value))}`, name.at, hint)
}

function newTemplate(name: string, properties: JsonObject): JsonObject {
  const policy = { type: 'onap.policies.native.Apex', type_version: '1.0.0', name, version: '1.0.0', properties }
  return { tosca_definitions_version: 'tosca_simple_yaml_1_1_0', topology_template: { policies: [{ [name]: policy }] } }
}

/** Keeps all that the template says, except for the policy's properties and any model that it held. */
function fillTemplate(template: DocumentNode, properties: JsonObject, report: Report): JsonObject {
  const { node, model } = readToscaPolicy(template, report)
  const policy = copyOf(node.value)
  policy.properties = properties
  if (policy.metadata) policy.metadata = copyOf(policy.metadata, MODEL_METADATA)

  const old = template.get('topology_template')
  const topology = copyOf(old.value)
  topology.policies = old
    .get('policies')
    .items()
    .map((entry) => (entry.get(node.name).value === node.value ? { [node.name]: policy } : (entry.value ?? null)))
  if (topology.node_templates && model.present) {
    const holdsModel = (holder: DocumentNode): boolean =>
      [holder.get('metadata').value, holder.get('metadata', 'policyModel').value].includes(model.value)
    const holders = old.get('node_templates').members().filter(holdsModel)
    topology.node_templates = copyOf(
      topology.node_templates,
      holders.map(({ name }) => name),
    )
  }
  return { ...copyOf(template.value), topology_template: topology }
}

function copyOf(object: Json | undefined, leftOut: readonly string[] = []): JsonObject {
  if (!isJsonObject(object)) return {}
  return Object.fromEntries(Object.entries(object).filter(([name]) => !leftOut.includes(name)))
}
