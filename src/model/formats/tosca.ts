import { fatal, type Report } from '../../errors/diagnostics.ts'
import { type DocumentNode, parseDocument } from '../../text/document.ts'

/** What a policy, or anything else in a template, may be called. */
export const NAME = /^(?!\.+$)[\w.-]{1,255}$/

/** What a TOSCA service template says about its APEX policy. */
export interface ToscaPolicy {
  readonly name: string
  /** The policy as it stands in the template's list. */
  readonly node: DocumentNode
  /** The engine-service config. */
  readonly properties: DocumentNode
  /** The model as an object or as text. It has no value if the template holds none. */
  readonly model: DocumentNode
}

export function isToscaDocument(document: DocumentNode): boolean {
  return document.get('topology_template').present || document.get('tosca_definitions_version').present
}

export function readToscaPolicy(document: DocumentNode, report: Report): ToscaPolicy {
  const list = document.get('topology_template', 'policies')
  // The editor writes a node template's name beside the policy, in the same list entry.
  const [policy, second] = list.items().flatMap((entry) => entry.members().filter(({ name }) => name !== 'metadata'))
  if (!policy) {
    throw fatal('no-policy', 'this TOSCA template holds no policy', list.at, 'list one in topology_template.policies')
  }
  if (second) {
    const message = `only the first policy is read, so "${second.name}" is ignored`
    report.warning('ignored-policy', message, second.at, 'give each policy a file of its own')
  }
  const content = policy.get('properties', 'content')
  const properties = content.present ? embeddedDocument(content) : policy.get('properties')
  const inline = properties.get('engineServiceParameters', 'policy_type_impl')
  const { value: name } = policy.get('name')
  return {
    name: typeof name === 'string' ? name : policy.name,
    node: policy,
    properties,
    model: modelInMetadata(document, policy) ?? inline,
  }
}

/** Names a document that is held in a string, so that positions within it can be told from the file's own. */
export function embeddedName({ at, name }: DocumentNode): string {
  return `${at.file}:${at.line} (inside "${name}")`
}

function embeddedDocument(node: DocumentNode): DocumentNode {
  return typeof node.value === 'string' ? parseDocument(node.value, embeddedName(node)) : node
}

function modelInMetadata(document: DocumentNode, policy: DocumentNode): DocumentNode | undefined {
  const metadata = policy.get('metadata')
  const beside = document.get('topology_template', 'policies', 0, 'metadata')
  const templateName = metadata.get('metadataSetName').value ?? beside.get('metadataSetName').value
  const template = document.get('topology_template', 'node_templates', String(templateName), 'metadata')
  return [
    metadata.get('metadataSet', 'policyModel'),
    metadata.get('metadataSet'),
    metadata.get('policyModel'),
    template.get('policyModel'),
    template,
  ].find((node) => node.present)
}
