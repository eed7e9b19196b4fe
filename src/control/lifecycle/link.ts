// Settles what each name in a template refers to.
import type { Report } from '../../errors/diagnostics.ts'
import { suggest } from '../../errors/suggest.ts'
import { NAME } from '../../model/formats/tosca.ts'
import type { DocumentNode } from '../../text/document.ts'
import type { Sql } from '../database/database.ts'
import { definitionsIn } from '../tosca/check-type.ts'
import { bearing, type Entity, fitsVersion, idOf, inOrder, type Kind, VERSION } from '../tosca/entity.ts'
import { isNormative, primitiveNamed } from '../tosca/primitives.ts'
import { type Draft, NO_VERSION } from '../tosca/read-template.ts'
import { findAll, findOne, namesOf } from './catalog.ts'

interface Reference {
  readonly kind: Kind
  readonly name: string
  /** Without it, the template's own, or else the latest that is stored. */
  readonly version?: string | undefined
  readonly node: DocumentNode
}

/** The member of an APEX config that holds the model, or the name of a stored implementation. */
export function modelMember(properties: DocumentNode): DocumentNode {
  const usual = properties.get('engineServiceParameters', 'policy_type_impl')
  return usual.present ? usual : properties.get('engine_service', 'policy_type_impl')
}

function referencesOf({ kind, node }: Draft): Reference[] {
  const to = (target: Kind, member: DocumentNode, version?: DocumentNode): Reference[] =>
    typeof member.value === 'string'
      ? [
          {
            kind: target,
            name: member.value,
            version:
              version?.present && (target !== 'data type' || version.value !== NO_VERSION)
                ? String(version.value)
                : undefined,
            node: member,
          },
        ]
      : []
  const isStored = ({ name }: Reference): boolean => !isNormative(name) && !primitiveNamed(name)

  if (kind === 'implementation') return to('policy type', node.get('policy_type'))
  if (kind === 'node template') return to('node type', node.get('type'), node.get('type_version')).filter(isStored)
  if (kind === 'policy') {
    const model = modelMember(node.get('properties'))
    const [, name, version] =
      /^([\w.-]+)(?::([\w.+-]+))?$/.exec(typeof model.value === 'string' ? model.value : '') ?? []
    const implementation: Reference[] = name ? [{ kind: 'implementation', name, version, node: model }] : []
    return [...to('policy type', node.get('type'), node.get('type_version')), ...implementation]
  }
  const dataTypes = definitionsIn(node).flatMap((definition) =>
    typeof definition.value === 'string'
      ? to('data type', definition)
      : to('data type', definition.get('type'), definition.get('type_version')),
  )
  return [...to(kind, node.get('derived_from')), ...dataTypes].filter(isStored)
}

/** A policy may name its node template before that is stored, so the name is taken on trust. */
function nodeTemplateOf({ kind, node }: Draft, report: Report): string[] {
  const [name, version] = [node.get('metadata', 'metadataSetName'), node.get('metadata', 'metadataSetVersion')]
  if (kind !== 'policy' || !name.present) return []
  const template = { kind: 'node template' as const, name: String(name.value), version: String(version.value) }
  if (NAME.test(template.name) && VERSION.test(template.version)) return [idOf(template)]
  report.error('bad-reference', 'metadataSetName and metadataSetVersion must name a node template', name.at)
  return []
}

export async function link(sql: Sql, draft: Draft, batch: readonly Draft[], report: Report): Promise<Entity> {
  async function resolve({ kind, name, version, node }: Reference): Promise<string[]> {
    const near = inOrder(bearing(batch, kind, name))
    const target =
      near.findLast((other) => fitsVersion(other.version, version)) ?? (await findOne(sql, kind, name, version))
    // Subgroups support a type by its whole version.
    if (target && (kind !== 'policy type' || version === undefined || target.version === version)) return [idOf(target)]

    const versions = [...(await findAll(sql, kind, { name })), ...near].map((other) => other.version)
    const names = [...(await namesOf(sql, kind)), ...batch.filter((it) => it.kind === kind).map((it) => it.name)]
    const hint = versions.length > 0 ? `its versions are ${versions.join(', ')}` : suggest(name, names)
    const message = `${idOf(draft)}: there is no ${kind} ${name} ${version ?? ''}`.trim()
    report.error('bad-reference', message, node.at, hint)
    return []
  }

  const uses = nodeTemplateOf(draft, report)
  for (const reference of referencesOf(draft)) uses.push(...(await resolve(reference)))
  const { kind, name, version, body } = draft
  return { kind, name, version, body, uses: [...new Set(uses)], builtIn: false }
}
