import { parse } from 'yaml'
import { isConfigDocument } from '../../config/engine-config.ts'
import type { DocumentNode } from '../../text/document.ts'
import { type Json, setMember } from '../../text/json.ts'

function restore(node: DocumentNode, plain: unknown): void {
  for (const key of typeof node.value === 'object' ? Object.keys(node.value ?? {}) : []) {
    const [member, meant] = [node.get(key), Object(plain)[key]]
    const isNumber = typeof meant === 'bigint' || Number.isFinite(meant)
    if (!isNumber) restore(member, meant)
    else if (typeof member.value === 'string' && !/version$/i.test(key)) {
      setMember<Json>(Object(node.value), key, Number.isSafeInteger(Number(meant)) ? Number(meant) : meant)
    }
  }
}

/**
 * Our YAML reader keeps 1.10 and 1e3 as text, which suits versions, guards and APEX's configs. The properties of other
 * policies are passed on to services that expect numbers, so this gives those back.
 */
export function restoreNumbers(template: DocumentNode, yaml: string): void {
  let plain: unknown
  for (const list of [['topology_template', 'policies'], ['policies']]) {
    for (const [index, entry] of template
      .get(...list)
      .items()
      .entries()) {
      for (const policy of entry.members()) {
        const properties = policy.get('properties')
        const isOurs = /\.guard\./.test(`${policy.get('type').value}`) || isConfigDocument(properties)
        if (isOurs || properties.get('engine_service').present) continue
        plain ??= parse(yaml, { merge: true, intAsBigInt: true, maxAliasCount: -1, logLevel: 'error' })
        const path = [
          ...list,
          ...(Array.isArray(template.get(...list).value) ? [index] : []),
          policy.name,
          'properties',
        ]
        restore(
          properties,
          path.reduce((value: unknown, key) => Object(value)[key], plain),
        )
      }
    }
  }
}
