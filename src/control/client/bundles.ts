// Finds the policies in files that hold much else: a CSAR from SDC, and an automation composition.
import { readFileSync } from 'node:fs'
import { unzipSync } from 'fflate'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import { type DocumentNode, parseDocument } from '../../text/document.ts'
import { decodeText } from '../../text/encoding.ts'
import type { JsonObject } from '../../text/json.ts'
import { readBuiltIns } from '../lifecycle/built-in.ts'
import { definitionsIn } from '../tosca/check-type.ts'
import { isOfClamp } from '../tosca/entity.ts'
import { entriesOf, policiesIn, TOSCA_VERSION } from '../tosca/read-template.ts'
import { restoreNumbers } from '../tosca/yaml-numbers.ts'

const MAX_UNPACKED_BYTES = 64 * 2 ** 20
const DOCUMENT = /(^|\/)[^./][^/]*\.(json|ya?ml)$/i

export const isCsar = (file: string): boolean => /\.(csar|zip)$/i.test(file)

/** A definition, which has node types of CLAMP's; an instance; or either as the runtime of ACM answers with it. */
export function isComposition(document: DocumentNode): boolean {
  const nodes = [document.get('node_types'), document.get('topology_template', 'node_templates')]
  const names = nodes.flatMap((it) => entriesOf(it)).flatMap((it) => [it.name, it.get('type').value])
  const wrappers = ['compositionId', 'elements', 'serviceTemplate']
  return wrappers.some((it) => document.get(it).present) || names.some(isOfClamp)
}

function unpack(file: string): Record<string, Uint8Array> {
  let left = MAX_UNPACKED_BYTES
  try {
    return unzipSync(readFileSync(file), {
      filter({ name, originalSize }) {
        if (!DOCUMENT.test(name)) return false
        left -= originalSize
        if (left < 0) throw new Error(`its documents have more than ${MAX_UNPACKED_BYTES} bytes`)
        return true
      },
    })
  } catch (cause) {
    throw new PdpaError('bad-input', `cannot read ${file} as a CSAR: ${messageOf(cause)}`, { cause })
  }
}

/**
 * The service templates among the artifacts. Elsewhere are SDC's own definitions, whose types and policies are not for
 * the Lifecycle API, so there a template counts only if it has a policy with a type_version.
 */
export function templatesInCsar(file: string): DocumentNode[] {
  return Object.entries(unpack(file)).flatMap(([name, content]) => {
    const bytes = Buffer.from(content)
    const isArtifact = /(^|\/)Artifacts\//.test(name)
    const marks = isArtifact ? /tosca_simple_yaml|topology_template|policy_types/ : /type_version/
    const [text, place] = [bytes.toString('latin1'), `${file}/${name}`]
    if (!marks.test(text) || /^tosca_definitions_version: *cloudify/m.test(text)) return []
    const document = parseDocument(textOf(bytes, place), place)
    return isArtifact || policiesIn(document).some((it) => it.get('type_version').present) ? [document] : []
  })
}

function textOf(bytes: Buffer, place: string): string {
  try {
    return decodeText(bytes)
  } catch (cause) {
    throw new PdpaError('bad-input', `${place}: ${messageOf(cause)}`, { cause })
  }
}

/** A composition's elements have templates of their own in their properties. */
function templatesIn(node: DocumentNode): DocumentNode[] {
  if (/^cloudify/.test(`${node.get('tosca_definitions_version').value}`)) return []
  const isTemplate = ['topology_template', 'policy_types', 'tosca_definitions_version'].some(
    (it) => node.get(it).present,
  )
  if (isTemplate) return [node, ...templatesIn(node.get('topology_template', 'node_templates'))]
  return (Array.isArray(node.value) ? node.items() : node.members()).flatMap(templatesIn)
}

const nameOf = (entry: DocumentNode): string => String(entry.get('name').value ?? entry.name)

/** Those that the types lead to, however indirectly. */
function dataTypesFor(types: readonly DocumentNode[], dataTypes: readonly DocumentNode[]): DocumentNode[] {
  const reached = new Set(types)
  for (const type of reached) {
    const names = [type.get('derived_from'), ...definitionsIn(type).flatMap((it) => [it, it.get('type')])]
    for (const other of dataTypes)
      if (names.some(({ value }) => `${value}`.toLowerCase() === nameOf(other).toLowerCase())) reached.add(other)
  }
  return dataTypes.filter((it) => reached.has(it))
}

/** One template with all the policies and their types, so that they are stored together, in whichever order they came. */
export function mergeTemplates(documents: readonly DocumentNode[], file: string): JsonObject {
  const templates = documents.flatMap(templatesIn)
  for (const template of templates) restoreNumbers(template)
  const policies = templates.flatMap(policiesIn)
  if (policies.length === 0) throw new PdpaError('bad-input', `${file} holds no policy`)
  const all = (section: string): DocumentNode[] => templates.flatMap((template) => entriesOf(template.get(section)))
  const listOf = (entries: readonly DocumentNode[]) =>
    entries.map((entry) => ({ [nameOf(entry)]: entry.value ?? null }))
  // Such files carry copies of ONAP's types as they were in some release, which would clash with today's.
  const builtIn = readBuiltIns()
  const types = all('policy_types').filter(
    (type) => !builtIn.some(({ name, version }) => name === nameOf(type) && version === type.get('version').value),
  )
  const [oldest] = templates.flatMap((template) => template.get('tosca_definitions_version').value ?? []).sort()
  return {
    tosca_definitions_version: oldest ?? TOSCA_VERSION,
    data_types: listOf(dataTypesFor(types, all('data_types'))),
    policy_types: listOf(types),
    topology_template: { policies: listOf(policies) },
  }
}
