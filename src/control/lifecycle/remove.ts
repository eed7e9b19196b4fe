import type { Sql } from '../database/database.ts'
import { forgetContent, subgroupsRunning, subgroupsSupporting } from '../pap/uses.ts'
import { found, notAcceptable } from '../refusal.ts'
import { type Entity, idOf } from '../tosca/entity.ts'
import { erase, fetchAll, usersOf } from './catalog.ts'

const MAX_NAMED = 10

function refuseIfUsed(entity: Entity, users: readonly string[], remedy: string): void {
  if (users.length === 0) return
  const more = users.length > MAX_NAMED ? ` and ${users.length - MAX_NAMED} more` : ''
  throw notAcceptable(`${idOf(entity)} is in use by ${users.slice(0, MAX_NAMED).join(', ')}${more}; ${remedy}`)
}

/** Removes the one entity that a request has named, unless something needs it. */
export async function remove(sql: Sql, candidates: readonly Entity[], what: string): Promise<Entity> {
  const [entity, another] = found(candidates, what)
  if (another) {
    throw notAcceptable(`${what} has the versions ${candidates.map((it) => it.version).join(', ')}; name one`)
  }
  refuseIfUsed(entity, await usersOf(sql, idOf(entity)), 'delete those first')
  if (entity.kind === 'policy type') refuseIfUsed(entity, await subgroupsSupporting(sql, entity), 'remove those first')
  if (entity.kind === 'policy') {
    refuseIfUsed(entity, await subgroupsRunning(sql, entity), 'undeploy it first')
    await forgetContent(sql, entity)
  }
  await erase(sql, entity)
  await sweep(sql, entity)
  return entity
}

/** No route deletes a data type or a node type, so each goes with its last user. */
async function sweep(sql: Sql, { uses }: Entity): Promise<void> {
  for (const used of await fetchAll(sql, uses)) {
    if (!['data type', 'node type'].includes(used.kind) || (await usersOf(sql, idOf(used))).length > 0) continue
    await erase(sql, used)
    await sweep(sql, used)
  }
}

/** PDPs hold a copy of a deployed policy's node template, which a change here would not reach. */
export async function prepareToReplace(sql: Sql, template: Entity): Promise<void> {
  for (const policy of await fetchAll(sql, await usersOf(sql, idOf(template)))) {
    const users = (await subgroupsRunning(sql, policy)).map((subgroup) => `${idOf(policy)} in ${subgroup}`)
    refuseIfUsed(template, users, 'undeploy it first, or give the template a new version')
    await forgetContent(sql, policy)
  }
}
