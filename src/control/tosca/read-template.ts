// Takes a service template apart. Whether its parts fit what is stored is for the Lifecycle API to say.
import { Report } from '../../errors/diagnostics.ts'
import { NAME } from '../../model/formats/tosca.ts'
import type { DocumentNode } from '../../text/document.ts'
import { isJsonObject, type JsonObject } from '../../text/json.ts'
import { notAcceptable, refuseIfFailed } from '../refusal.ts'
import { type Identifier, type Kind, VERSION } from './entity.ts'

export const TOSCA_VERSION = 'tosca_simple_yaml_1_1_0'
/** What ONAP calls the version of a data type that has none. */
export const NO_VERSION = '0.0.0'

/** An entity as a request gives it. */
export interface Draft extends Identifier {
  readonly kind: Kind
  readonly body: JsonObject
  readonly node: DocumentNode
}

const TEXT_MEMBERS = ['type', 'type_version', 'derived_from', 'policy_type', 'pdp_type', 'policy_body']
const REQUIRED: Partial<Record<Kind, readonly string[]>> = {
  policy: ['type', 'type_version'],
  'node template': ['type', 'type_version'],
  implementation: ['policy_type', 'pdp_type', 'policy_body'],
}

export function readTemplate(template: DocumentNode): Draft[] {
  const { value: version, present } = template.get('tosca_definitions_version')
  if (present && !/^tosca_simple_yaml_1_[0-3](_0)?$/.test(String(version))) {
    throw notAcceptable(`tosca_definitions_version is "${version}", which is not one such as "${TOSCA_VERSION}"`)
  }
  if (/^tosca_simple_yaml_1_0/.test(String(version))) addVersions(template)
  return readSections([
    ['data type', template.get('data_types')],
    ['policy type', template.get('policy_types')],
    ['node type', template.get('node_types')],
    ['node template', template.get('topology_template', 'node_templates')],
    ['policy', template.get('topology_template', 'policies')],
    // In 2019 the list stood at the top.
    ['policy', template.get('policies')],
  ])
}

/** In the templates of 2019 a type needs no version, and a policy does not name its type's. */
function addVersions(template: DocumentNode): void {
  const add = (nodes: readonly DocumentNode[], member: string): void => {
    for (const node of nodes)
      if (isJsonObject(node.value) && !node.get(member).present) node.set(member, '1.0.0', node.at)
  }
  add(entriesOf(template.get('policy_types')), 'version')
  add(policiesIn(template), 'type_version')
}

export function readSections(sections: readonly (readonly [Kind, DocumentNode])[]): Draft[] {
  const [shape, versions] = [new Report(), new Report()]
  const drafts = sections.flatMap(([kind, section]) =>
    entriesOf(section, shape).flatMap((node) => readDraft(kind, node, shape, versions) ?? []),
  )
  refuseIfFailed(shape, 400, 'the template is not well formed')
  refuseIfFailed(versions, 406, 'a version is missing or wrong')
  return drafts
}

/** The policies of a template, in whichever form it lists them. */
export function policiesIn(template: DocumentNode): DocumentNode[] {
  const sections = [template.get('topology_template', 'policies'), template.get('policies')]
  return sections.flatMap((section) => entriesOf(section))
}

/** A section is a map, or a list of maps, or a list of things that hold their own names. */
export function entriesOf(section: DocumentNode, report = new Report()): DocumentNode[] {
  const inList = Array.isArray(section.value)
  return section.items().flatMap((item) => {
    if (!isJsonObject(item.value)) report.error('shape', `"${section.name}" must map names to definitions`, item.at)
    if (!inList) return item.members()
    if (typeof item.get('name').value === 'string') return [item]
    if (item.members().length === 1) return item.members()
    // APEX's editor writes a policy's metadata beside it, in the same entry of the list.
    const [beside, members] = [item.get('metadata'), item.members().filter(({ name }) => name !== 'metadata')]
    for (const member of members.filter(({ value }) => isJsonObject(value) && isJsonObject(beside.value))) {
      member.set('metadata', { ...Object(beside.value), ...Object(member.get('metadata').value) }, beside.at)
    }
    return members
  })
}

function readDraft(kind: Kind, node: DocumentNode, shape: Report, versions: Report): Draft | undefined {
  const name = String(node.get('name').value ?? node.name)
  const wrong = (problem: string, { at } = node, report = shape, hint?: string): undefined =>
    void report.error('shape', `${kind} ${JSON.stringify(name)} ${problem}`, at, hint)

  if (!isJsonObject(node.value)) return wrong('must be a map')
  if (!NAME.test(name)) wrong('needs a name of up to 255 letters, digits, "_", "." and "-"')
  for (const member of REQUIRED[kind] ?? []) if (!node.get(member).present) wrong(`lacks "${member}"`)
  for (const member of node.members().filter(({ present }) => present)) {
    const { name, value } = member
    if (TEXT_MEMBERS.includes(name) && typeof value !== 'string') wrong(`needs text in "${name}"`, member)
    if (['properties', 'metadata'].includes(name) && !isJsonObject(value)) wrong(`needs a map in "${name}"`, member)
  }

  const given = node.get('version')
  const version = String(given.value ?? NO_VERSION)
  if (!given.present && kind !== 'data type') wrong('lacks "version"', node, versions, 'give one such as 1.0.0')
  else if (!VERSION.test(version)) wrong(`cannot have the version "${version}"`, given, versions, 'write it as 1.0.0')

  const members = Object.entries(node.value).filter(([, value]) => value !== null)
  const body: JsonObject = { ...Object.fromEntries(members), name, version }
  if (kind === 'policy') body.metadata = { ...Object(body.metadata), 'policy-id': name, 'policy-version': version }
  return { kind, name, version, body, node }
}
