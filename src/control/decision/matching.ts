// Chooses the policies that fit a request most closely, by the properties that their types call matchable.
import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import { type Known, schemaIn } from '../tosca/check-properties.ts'
import { type Entity, idOf, typeOf } from '../tosca/entity.ts'

/** A property's name, and its values. A request must have one of them. */
export type Criterion = readonly [name: string, values: readonly string[]]

export interface Deployed extends Entity {
  readonly criteria: readonly Criterion[]
}

const SUBSCRIBERS = 'onap.policies.optimization.service.SubscriberPolicy'

/** A value, or those of a list or a map. As in ONAP, they are compared as text. */
const textsOf = (given: Json | undefined): string[] =>
  typeof given === 'object' ? Object.values(given ?? {}).flatMap(textsOf) : given === undefined ? [] : [String(given)]

/** In the policy's type, its ancestors and their data types. */
function matchableNames(policy: Entity, known: Known): Set<string> {
  const ids = new Set([idOf({ kind: 'policy type', ...typeOf(policy) })])
  const names = new Set<string>()
  for (const id of ids) {
    const type = known.get(id)
    for (const used of type?.uses ?? []) ids.add(used)
    for (const [name, definition] of Object.entries<Json>(Object(type?.body.properties)))
      if (/^true$/i.test(Object(schemaIn(definition).metadata).matchable)) names.add(name)
  }
  return names
}

export function criteriaOf(policy: Entity, known: Known): Criterion[] {
  const names = matchableNames(policy, known)
  function within(value: Json | undefined): Criterion[] {
    if (!isJsonObject(value)) return Array.isArray(value) ? value.flatMap(within) : []
    return Object.entries(value).flatMap(([name, member]) =>
      names.has(name) ? [[name, textsOf(member)] as const] : within(member),
    )
  }
  return names.size === 0 ? [] : within(policy.body.properties).filter(([, values]) => values.length > 0)
}

const overlap = (values: readonly string[], given: Json | undefined): boolean =>
  textsOf(given).some((text) => values.includes(text))

const fits = ({ criteria }: Deployed, resource: JsonObject): boolean =>
  criteria.every(([name, values]) => Object.hasOwn(resource, name) && overlap(values, resource[name]))

/** As in ONAP, a policy weighs as much as the values that it lists, whether or not they are the ones that match. */
const weightOf = ({ criteria }: Deployed): number => criteria.flatMap(([, values]) => values).length

/** Of each type, the heaviest that fit. */
export function closest(policies: readonly Deployed[], resource: JsonObject): Deployed[] {
  const types = textsOf(resource['policy-type'])
  const fitting = policies.filter((it) => (types.length === 0 || types.includes(typeOf(it).name)) && fits(it, resource))
  const heaviest = new Map<string, number>()
  for (const it of fitting) heaviest.set(typeOf(it).name, Math.max(heaviest.get(typeOf(it).name) ?? 0, weightOf(it)))
  return fitting.filter((it) => weightOf(it) === heaviest.get(typeOf(it).name))
}

/** The roles of the subscribers that the context names join the scope. For an unknown subscriber there is nothing. */
export function optimize(
  policies: readonly Deployed[],
  resource: JsonObject,
  context: JsonObject | undefined,
): { chosen: Deployed[]; advice?: object } {
  const isSubscriber = (policy: Entity): boolean => typeOf(policy).name === SUBSCRIBERS
  const [others, names] = [policies.filter((it) => !isSubscriber(it)), textsOf(context?.subscriberName)]
  if (names.length === 0) return { chosen: closest(others, resource) }
  const subscriberOf = ({ body }: Entity): JsonObject => Object(Object(body.properties).subscriberProperties)
  const subscribers = policies
    .filter((it) => isSubscriber(it) && fits(it, resource))
    .map(subscriberOf)
    .filter(({ subscriberName }) => overlap(names, subscriberName))
  if (subscribers.length === 0) return { chosen: [] }
  const all = (member: string): string[] => subscribers.flatMap((subscriber) => textsOf(subscriber[member]))
  return {
    chosen: closest(others, { ...resource, scope: [...textsOf(resource.scope), ...all('subscriberRole')] }),
    advice: { subscriberRole: all('subscriberRole').at(-1), provStatus: all('provStatus').at(-1) },
  }
}
