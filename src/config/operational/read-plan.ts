// Checks an operational policy. Whatever would stop each of its loops at the same place is refused here.
import type { Report } from '../../errors/diagnostics.ts'
import { suggest } from '../../errors/suggest.ts'
import { ACTORS, actorOf } from '../../loops/actors/actors.ts'
import { textsOf } from '../../loops/data.ts'
import { FINAL_RESULTS, type Operation, type Plan } from '../../loops/plan.ts'
import type { DocumentNode } from '../../text/document.ts'
import { textIn } from '../handlers.ts'
import { checkSchema } from '../json-schema.ts'

const LINKS = ['success', 'failure', 'failure_retries', 'failure_timeout', 'failure_exception', 'failure_guard']
/** ONAP's, for an operation whose timeout is 0. */
const DEFAULT_TIMEOUT_S = 90

/** Throws every error of the policy at once. */
export function readPlan(name: string, policy: DocumentNode, report: Report): Plan {
  // Deriving it leaves out the members that are null, as a PAP writes those that were not given.
  const properties = policy.get('properties').derive(policy.get('properties').value ?? {})
  const written = policy.get('properties')
  checkSchema('operational-policy', written, report, properties.value)
  report.throwIfFailed()

  const ids = written
    .get('operations')
    .items()
    .map((node) => String(node.get('id').value))
  function checkLink({ value, present, at }: DocumentNode): void {
    if (!present || ids.includes(String(value)) || FINAL_RESULTS.has(String(value).toLowerCase())) return
    const hint = suggest(String(value), [...ids, ...FINAL_RESULTS.keys()])
    report.error('unknown-operation', `"${value}" is neither an operation's id nor a final result`, at, hint)
  }
  checkLink(written.get('trigger'))
  const operations = written
    .get('operations')
    .items()
    .map((node, index) => {
      for (const link of LINKS) checkLink(node.get(link))
      if (ids.indexOf(String(ids[index])) < index)
        report.error('repeated-key', `two operations have the id "${ids[index]}"`, node.get('id').at, 'rename one')
      return readOperation(node, report)
    })
  report.throwIfFailed()
  return {
    name,
    version: textIn(policy.get('version')) ?? '1.0.0',
    id: String(written.get('id').value),
    timeoutMs: 1000 * Number(written.get('timeout').value),
    abatement: properties.get('abatement').value === true,
    trigger: String(written.get('trigger').value),
    operations,
  }
}

function readOperation(node: DocumentNode, report: Report): Operation {
  const action = node.get('operation')
  const entityIds = action.get('target', 'entityIds').members()
  const linkOf = (name: string): string => String(node.get(name).value ?? `final_${name}`)
  // ONAP follows `failure` when a guard denies, so a policy that says nothing of guards may rely on that.
  const linkNames = LINKS.map((name) => [name, name === 'failure_guard' && !node.get(name).present ? 'failure' : name])
  const operation: Operation = {
    id: String(node.get('id').value),
    actor: String(action.get('actor').value),
    operation: String(action.get('operation').value),
    targetType: String(action.get('target', 'targetType').value),
    entityIds: action.get('target', 'entityIds').present
      ? Object.fromEntries(entityIds.flatMap(({ name, value, present }) => (present ? [[name, String(value)]] : [])))
      : undefined,
    payload: textsOf(action.get('payload').value),
    timeoutMs: 1000 * (Number(node.get('timeout').value) || DEFAULT_TIMEOUT_S),
    retries: Number(node.get('retries').value ?? 0),
    links: Object.fromEntries(linkNames.map(([name, given]) => [name, linkOf(String(given))])),
  }
  checkActor(operation, action, report)
  return operation
}

function checkActor(operation: Operation, node: DocumentNode, report: Report): void {
  const { actor: name, operation: action } = operation
  const actor = actorOf(operation)
  if (!Object.hasOwn(ACTORS, name))
    report.error(
      'unknown-actor',
      `there is no actor "${name}"`,
      node.get('actor').at,
      suggest(name, Object.keys(ACTORS)),
    )
  else if (!actor) {
    const hint = suggest(action, Object.keys(ACTORS[name] ?? {}))
    report.error('unknown-operation', `${name} has no operation "${action}"`, node.get('operation').at, hint)
  }
  for (const path of actor?.requires?.(operation) ?? []) {
    const { present, at } = node.get(...path.split('.'))
    if (!present) report.error('bad-setting', `${name}'s ${action} needs "${path}"`, at, 'add it to the operation')
  }
}
