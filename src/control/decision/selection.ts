// The decisions whose answer is some of the deployed policies.
import type { Json, JsonObject } from '../../text/json.ts'
import { supports } from '../pap/fleet.ts'
import { compilePattern, matching } from '../patterns.ts'
import { badRequest } from '../refusal.ts'
import { type Entity, typeOf } from '../tosca/entity.ts'
import { without } from '../without.ts'
import { isGuard } from './guards.ts'
import { closest, type Deployed, optimize } from './matching.ts'

/** The types that each action serves. */
export const FAMILIES = {
  naming: 'onap.policies.Naming',
  optimize: 'onap.policies.optimization.*',
  match: 'onap.policies.match.*',
} as const

export interface Selection {
  readonly action: 'configure' | keyof typeof FAMILIES
  readonly resource: JsonObject
  readonly context?: JsonObject | undefined
}

interface Style {
  /** The route of 2019 also takes regular expressions. */
  readonly patterns: boolean
  readonly abbreviated: boolean
}

function namesIn(given: Json | undefined, member: string): string[] {
  const names = [given ?? []].flat()
  if (names.every((name) => typeof name === 'string')) return names
  throw badRequest(`resource.${member} must be a name or a list of names`)
}

/** Those that have one of the ids or one of the types. */
function named(policies: readonly Entity[], resource: JsonObject, patterns: boolean): Entity[] {
  const chosen = (member: string, nameOf: (policy: Entity) => string, given = resource[member]): Set<string> => {
    const wishes = namesIn(given, member)
    const pattern =
      patterns && compilePattern(wishes.filter((wish) => compilePattern(wish, 'whole')).join('|'), 'whole')
    return new Set([...wishes, ...(pattern ? matching(pattern, policies.map(nameOf)) : [])])
  }
  const ids = chosen('policy-id', ({ name }) => name)
  const types = chosen('policy-type', (it) => typeOf(it).name, resource['policy-type'] ?? resource['policy-type-name'])
  return policies.filter((policy) => ids.has(policy.name) || types.has(typeOf(policy).name))
}

const isOf = (family: string, policy: Entity): boolean =>
  supports({ supportedPolicyTypes: [{ name: family, version: '1.0.0' }] }, typeOf(policy))

function choose(
  deployed: readonly Deployed[],
  { action, resource, context }: Selection,
  patterns: boolean,
): { chosen: readonly Entity[]; advice?: object } {
  if (action === 'configure') {
    if (['policy-id', 'policy-type', 'policy-type-name'].every((it) => namesIn(resource[it], it).length === 0))
      throw badRequest('resource needs a policy-id or a policy-type')
    return {
      chosen: named(
        deployed.filter((policy) => !isGuard(policy)),
        resource,
        patterns,
      ),
    }
  }
  const policies = deployed.filter((policy) => isOf(FAMILIES[action], policy))
  if (action === 'optimize') return optimize(policies, resource, context)
  return { chosen: action === 'match' ? closest(policies, resource) : named(policies, resource, patterns) }
}

export function select(deployed: readonly Deployed[], request: Selection, { patterns, abbreviated }: Style): object {
  const { chosen, advice } = choose(deployed, request, patterns)
  const entries = chosen.map(({ name, body }) => [
    name,
    abbreviated ? without(body, 'properties', 'name', 'version', 'type_version') : body,
  ])
  const isFailure = chosen.length === 0 && request.action !== 'configure'
  const failure = isFailure && { status: 'error', message: 'no deployed policy matches' }
  return { ...failure, advice, policies: Object.fromEntries(entries) }
}
