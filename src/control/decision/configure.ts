import type { Json, JsonObject } from '../../text/json.ts'
import { compilePattern, matching } from '../patterns.ts'
import { badRequest } from '../refusal.ts'
import { type Entity, typeOf } from '../tosca/entity.ts'
import { without } from '../without.ts'
import { isGuard } from './guards.ts'

export interface Style {
  /** The route of 2019 also takes regular expressions. */
  readonly patterns: boolean
  readonly abbreviated: boolean
}

function namesIn(given: Json | undefined, member: string): string[] {
  const names = [given ?? []].flat()
  if (names.every((name) => typeof name === 'string')) return names
  throw badRequest(`resource.${member} must be a name or a list of names`)
}

/** The deployed policies that have one of the ids or one of the types. */
export function configure(deployed: readonly Entity[], resource: JsonObject, { patterns, abbreviated }: Style): object {
  const ids = namesIn(resource['policy-id'], 'policy-id')
  const types = namesIn(resource['policy-type'] ?? resource['policy-type-name'], 'policy-type')
  if (ids.length + types.length === 0) throw badRequest('resource needs a policy-id or a policy-type')

  const policies = deployed.filter((policy) => !isGuard(policy))
  const chosen = (wishes: readonly string[], names: readonly string[]): Set<string> => {
    const pattern =
      patterns && compilePattern(wishes.filter((wish) => compilePattern(wish, 'whole')).join('|'), 'whole')
    return new Set([...wishes, ...(pattern ? matching(pattern, names) : [])])
  }
  const byId = chosen(
    ids,
    policies.map(({ name }) => name),
  )
  const byType = chosen(
    types,
    policies.map((policy) => typeOf(policy).name),
  )
  const entries = policies
    .filter((policy) => byId.has(policy.name) || byType.has(typeOf(policy).name))
    .map(({ name, body }) => [
      name,
      abbreviated ? without(body, 'properties', 'name', 'version', 'type_version') : body,
    ])
  return { policies: Object.fromEntries(entries) }
}
