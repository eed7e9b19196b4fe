// ONAP's operational policies. Each is read as the TOSCA policy, with a short config and a model, that runs its loops.
import type { Report } from '../../errors/diagnostics.ts'
import type { Actor } from '../../loops/actors/actor.ts'
import { actorOf } from '../../loops/actors/actors.ts'
import { GUARD } from '../../loops/guard.ts'
import { QUERIES, type QueryName } from '../../loops/inventory.ts'
import type { Plan } from '../../loops/plan.ts'
import type { Service } from '../../loops/service.ts'
import { isToscaDocument, readToscaPolicy } from '../../model/formats/tosca.ts'
import type { DocumentNode } from '../../text/document.ts'
import type { Environment } from '../environment.ts'
import { configOf, isTrue } from './config.ts'
import { modelOf } from './model.ts'
import { readPlan } from './read-plan.ts'

export const OPERATIONAL_TYPE = 'onap.policies.controlloop.operational.common.Drools'

/** A template, or a policy by itself as a PAP sends it. */
export function isOperational(document: DocumentNode): boolean {
  const entry = document.get('topology_template', 'policies', 0)
  return (entry.members().find(({ name }) => name !== 'metadata') ?? document).get('type').value === OPERATIONAL_TYPE
}

export function expandOperational(document: DocumentNode, environment: Environment, report: Report): DocumentNode {
  const { name, node } = isToscaDocument(document)
    ? readToscaPolicy(document, report)
    : { name: String(document.get('name').value ?? 'operational'), node: document }
  const plan = readPlan(name, node, report)
  const actors = plan.operations.map((operation) => actorOf(operation) as Actor)
  const services = servicesOf(plan, actors, environment)
  const replyTopics = [...new Set(actors.flatMap((actor) => ('topics' in actor ? actor.topics.replies : [])))]
  const properties = {
    policy: name,
    ...configOf(plan, services, replyTopics, environment),
    engineServiceParameters: { policy_type_impl: modelOf(plan, services, replyTopics) },
  }
  const policy = { name, version: plan.version, type: OPERATIONAL_TYPE, type_version: node.get('type_version') }
  return node.derive({ topology_template: { policies: [{ policy: { ...policy, properties } }] } })
}

function servicesOf({ operations }: Plan, actors: readonly Actor[], environment: Environment): Service[] {
  const needed = operations.flatMap((operation, index) => actors[index]?.query?.(operation) ?? [])
  // Only some events need A&AI for their target or their guard, so a PDP may do without. The tools need no variables.
  const mayAsk = Boolean(environment.AAI_HOST) || !environment.KAFKA_SERVERS
  const queries: QueryName[] = [
    ...(mayAsk || needed.includes('CustomQuery') ? (['Tenant', 'CustomQuery'] as const) : []),
    ...needed,
  ]
  const all = [
    ...queries.map((name) => QUERIES[name].service),
    ...(isTrue(environment.GUARD_DISABLED) ? [] : [GUARD]),
    ...actors.flatMap((actor) => ('services' in actor ? actor.services : [])),
  ]
  return [...new Set(all)]
}
