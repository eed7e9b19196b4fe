import { type Sql, timeOf } from '../database/database.ts'
import { compareNames } from '../tosca/entity.ts'
import { addToAudit } from './audit.ts'
import { endTrials } from './deployments.ts'
import type { Fleet, Group, Pdp } from './fleet.ts'
import { announcedStatuses, enqueue, notificationOf } from './notifications.ts'
import { updateOwnPdp } from './own-pdp.ts'

type Table = 'pdpa_groups' | 'pdpa_pdps'
interface Named {
  readonly name: string
}

async function load<T extends Named>(sql: Sql, table: Table): Promise<T[]> {
  const rows = await sql<{ body: string }>(`select body from ${table}`)
  return rows.map(({ body }): T => JSON.parse(body)).sort((a, b) => compareNames(a.name, b.name))
}

export const loadGroups = (sql: Sql): Promise<Group[]> => load(sql, 'pdpa_groups')

export async function loadFleet(sql: Sql): Promise<Fleet> {
  return { now: await timeOf(sql), groups: await loadGroups(sql), pdps: await load<Pdp>(sql, 'pdpa_pdps'), audit: [] }
}

const textsOf = (items: readonly Named[]) => new Map(items.map((item) => [item.name, JSON.stringify(item)]))

async function saveChanges(sql: Sql, table: Table, before: ReadonlyMap<string, string>, items: readonly Named[]) {
  const after = textsOf(items)
  const removed = [...before.keys()].filter((name) => !after.has(name))
  const changed = [...after].filter(([name, body]) => before.get(name) !== body)
  if (removed.length > 0) await sql(`delete from ${table} where name = any($1::text[])`, [removed])
  if (changed.length === 0) return
  await sql(
    `insert into ${table} select * from unnest($1::text[], $2::text[])
     on conflict (name) do update set body = excluded.body`,
    [changed.map(([name]) => name), changed.map(([, body]) => body)],
  )
}

/** Lets `change` alter the fleet, and stores all that follows from it. Call it in a writing transaction. */
export async function changeFleet<T>(
  sql: Sql,
  notifies: boolean,
  change: (fleet: Fleet) => T | Promise<T>,
): Promise<T> {
  const fleet = await loadFleet(sql)
  const [groups, pdps, statuses] = [
    textsOf(fleet.groups),
    textsOf(fleet.pdps),
    notifies ? announcedStatuses(fleet) : [],
  ]
  const result = await change(fleet)
  updateOwnPdp(fleet)
  endTrials(fleet)

  await saveChanges(sql, 'pdpa_groups', groups, fleet.groups)
  await saveChanges(sql, 'pdpa_pdps', pdps, fleet.pdps)
  for (const entry of fleet.audit) await addToAudit(sql, entry)
  const notification = notifies && notificationOf(statuses, announcedStatuses(fleet))
  if (notification) await enqueue(sql, notification)
  return result
}
