// The config as the Policy Framework's design of 2019 spells it: `engine_service`, `inputs` and `outputs`.
import type { Report } from '../errors/diagnostics.ts'
import type { DocumentNode } from '../text/document.ts'
import { isJsonObject, type Json } from '../text/json.ts'

/** The members whose usual name is not simply their own in camelCase. */
type Renames = Readonly<Record<string, string>>

const CONFIG: Renames = {
  engine_service: 'engineServiceParameters',
  inputs: 'eventInputParameters',
  outputs: 'eventOutputParameters',
  environment: 'javaProperties',
}
const SERVICE: Renames = { engine: 'engineParameters', policy_type_impl: 'policy_type_impl' }
const ENGINE: Renames = { executors: 'executorParameters', context: 'contextParameters' }
const HANDLER: Renames = {
  carrier_technology: 'carrierTechnologyParameters',
  event_protocol: 'eventProtocolParameters',
}
const CARRIER: Renames = { label: 'carrierTechnology', plugin_parameter_class_name: 'parameterClassName' }
const PROTOCOL: Renames = { label: 'eventProtocol', event_protocol_plugin_class: 'parameterClassName' }

/** Gives a bare or TOSCA config its usual names, in place, so that every member keeps its position. */
export function rewriteSnakeCase(document: DocumentNode, report: Report, hasModels = false): void {
  if (isSnakeCase(document)) rewriteConfig(document, report, hasModels)
  const listed = document.get('policies')
  const policies = document.get('topology_template').present ? document.get('topology_template', 'policies') : listed
  const configs = policies
    .items()
    .flatMap((entry) => entry.members().map((policy) => policy.get('properties')))
    .filter(isSnakeCase)
  for (const config of configs) rewriteConfig(config, report, hasModels)
  // In 2019 the list of policies stood at the top of the file.
  if (configs.length > 0 && policies === listed) {
    document.set('topology_template', {}, listed.at).set('policies', listed.value as Json, listed.at)
  }
}

function isSnakeCase(node: DocumentNode): boolean {
  const hasHandlers = [...node.get('inputs').members(), ...node.get('outputs').members()].some(
    (handler) => handler.get('carrier_technology').present,
  )
  return hasHandlers || node.get('engine_service').present
}

function rewriteConfig(config: DocumentNode, report: Report, hasModels: boolean): void {
  function rename(node: DocumentNode, renames: Renames = {}): DocumentNode {
    for (const { name, value, at } of node.members()) {
      const usual = Object.hasOwn(renames, name) ? String(renames[name]) : camelCase(name)
      // The form's own default for most members is "", which means that there is none.
      if (usual !== name || value === '') Reflect.deleteProperty(Object(node.value), name)
      if (usual === name || value === '') continue
      if (node.get(usual).present) report.error('bad-setting', `"${name}" repeats "${usual}"`, at, 'give only one')
      else node.set(usual, value as Json, at)
    }
    return node
  }

  function rewriteChoice(node: DocumentNode, renames: Renames): void {
    const { value, at } = node.get('label')
    // The design writes "Kafka" and "Yaml".
    if (typeof value === 'string') node.set('label', value.toUpperCase(), at)
    rename(rename(node, renames).get('parameters'))
  }

  pairUp(config.get('environment'))
  rename(config, CONFIG)
  const service = rename(config.get('engineServiceParameters'), SERVICE)
  rename(service.get('engineParameters'), ENGINE)
  if (!hasModels) dropModelName(service, report)
  for (const side of ['eventInputParameters', 'eventOutputParameters']) {
    for (const handler of config.get(side).members()) {
      if (handler.get('name').value === handler.name) Reflect.deleteProperty(Object(handler.value), 'name')
      rename(handler, HANDLER)
      rewriteChoice(handler.get('carrierTechnologyParameters'), CARRIER)
      rewriteChoice(handler.get('eventProtocolParameters'), PROTOCOL)
    }
  }
}

const camelCase = (name: string): string => name.replace(/(?<=[a-z])_([a-z])/g, (_, letter) => letter.toUpperCase())

/** Turns each `{name, value}` into the pair that `javaProperties` holds. */
function pairUp({ value: list }: DocumentNode): void {
  if (!Array.isArray(list)) return
  list.forEach((entry, index) => {
    if (isJsonObject(entry) && entry.name !== undefined) list[index] = [entry.name, entry.value ?? '']
  })
}

export const isModelName = ({ value }: DocumentNode): boolean => typeof value === 'string' && /^[\w.:-]+$/.test(value)

/** Here `policy_type_impl` may be the name of a model in the Policy Framework's database, which a worker cannot read. */
function dropModelName(service: DocumentNode, report: Report): void {
  const { value, at } = service.get('policy_type_impl')
  if (!isModelName(service.get('policy_type_impl'))) return
  Reflect.deleteProperty(Object(service.value), 'policy_type_impl')
  if (service.get('policyModelFileName').present) return
  const hint = 'give its file with -m or policy_model_file_name, or put the model itself here'
  report.warning('stored-model', `the model "${value}" cannot be fetched by its name`, at, hint)
}
