import { isConfigDocument } from '../../config/engine-config.ts'
import type { DocumentNode } from '../../text/document.ts'
import { type Json, setMember } from '../../text/json.ts'
import { policiesIn } from './read-template.ts'

function restore(node: DocumentNode): void {
  for (const key of typeof node.value === 'object' ? Object.keys(node.value ?? {}) : []) {
    const member = node.get(key)
    const number = member.spelling?.number
    if (number === undefined) restore(member)
    else if ((typeof number === 'bigint' || Number.isFinite(number)) && !/version$/i.test(key))
      setMember<Json>(Object(node.value), key, number)
  }
}

/**
 * Our YAML reader keeps 1.10 and 1e3 as text, which suits versions, guards and APEX's configs. The properties of other
 * policies are passed on to services that expect numbers, so this gives those back.
 */
export function restoreNumbers(template: DocumentNode): void {
  for (const policy of policiesIn(template)) {
    const properties = policy.get('properties')
    const isOurs = /\.guard\./.test(`${policy.get('type').value}`) || isConfigDocument(properties)
    if (!isOurs && !properties.get('engine_service').present) restore(properties)
  }
}
