// Tells the notification topic of outcomes. They are stored with the change that causes them, so a crash loses none.
import { isDeepStrictEqual } from 'node:util'
import type { Database, Sql } from '../database/database.ts'
import { isSame, labelOf } from '../tosca/entity.ts'
import { type Fleet, placesIn } from './fleet.ts'
import { type PolicyStatus, type Summary, statusesIn, summarise } from './status.ts'

const [MAX_KEPT, MAX_CLAIMED] = [10_000, 100]

export interface Notification {
  readonly 'deployed-policies': readonly Summary[]
  readonly 'undeployed-policies': readonly Summary[]
}

/** Policies that were deployed together reach a PDP one by one, and each counts as WAITING until none of them is. */
export function announcedStatuses(fleet: Fleet): PolicyStatus[] {
  const deployedAt = new Map(
    placesIn(fleet.groups).flatMap(({ group, subgroup }) =>
      subgroup.deployments.map((it) => [`${group.name}/${subgroup.pdpType}/${labelOf(it)}`, it.since] as const),
    ),
  )
  const sinceOf = ({ pdpGroup, pdpType, policy }: PolicyStatus) =>
    deployedAt.get(`${pdpGroup}/${pdpType}/${labelOf(policy)}`)
  const statuses = statusesIn(fleet)
  const unfinished = new Set(statuses.flatMap((it) => (it.state === 'WAITING' && sinceOf(it)) || []))
  return statuses.map((it) => (unfinished.has(sinceOf(it) ?? 0) ? { ...it, state: 'WAITING' } : it))
}

/** A policy is reported when its counts have changed and no PDP is still being waited for. */
export function notificationOf(
  before: readonly PolicyStatus[],
  after: readonly PolicyStatus[],
): Notification | undefined {
  const news = (now: Map<string, Summary>, then: Map<string, Summary>): Summary[] =>
    [...now].flatMap(([policy, summary]) =>
      summary['incomplete-count'] === 0 && !isDeepStrictEqual(summary, then.get(policy)) ? [summary] : [],
    )
  const deployed = news(summarise(after, true), summarise(before, true))

  // A finished undeployment has no status, so it is known by the policy's having had one.
  const remaining = new Set(
    after.filter((it) => !it.deploy || it.state !== 'FAILURE').map(({ policy }) => labelOf(policy)),
  )
  // One that was withdrawn on its way to a PDP, and has failed there, was never there to be undeployed.
  const hasFailed = ({ pdpId, policy }: PolicyStatus): boolean =>
    after.some((it) => it.pdpId === pdpId && isSame(it.policy, policy))
  const gone = before
    .filter((it) => !remaining.has(labelOf(it.policy)) && (it.deploy ? it.state === 'SUCCESS' : !hasFailed(it)))
    .map((status) => ({ ...status, deploy: false, state: 'SUCCESS' as const }))
  const undeployed = news(summarise([...after, ...gone], false), summarise(before, false))

  if (deployed.length + undeployed.length === 0) return undefined
  return { 'deployed-policies': deployed, 'undeployed-policies': undeployed }
}

export async function enqueue(sql: Sql, notification: Notification): Promise<void> {
  await sql('insert into pdpa_notifications (body) values ($1)', [JSON.stringify(notification)])
  await sql('delete from pdpa_notifications where id <= (select max(id) from pdpa_notifications) - $1', [MAX_KEPT])
}

/** Sends what is waiting, in order and at least once. While one instance does, the others leave it alone. */
export async function sendNotifications(database: Database, send: (text: string) => Promise<void>): Promise<void> {
  const claimed = await database.write((sql) =>
    sql<{ id: number; body: string }>(
      `with claimed as (
         update pdpa_notifications set claimed_until = clock_timestamp() + interval '30 seconds'
         where id in (select id from pdpa_notifications order by id limit $1)
           and not exists (select from pdpa_notifications where claimed_until > clock_timestamp())
         returning id, body)
       select id::float8, body from claimed order by id`,
      [MAX_CLAIMED],
    ),
  )
  if (claimed.length === 0) return
  const sent: number[] = []
  try {
    for (const { id, body } of claimed) {
      await send(body)
      sent.push(id)
    }
  } finally {
    await database.write(async (sql) => {
      await sql('delete from pdpa_notifications where id = any($1::bigint[])', [sent])
      await sql('update pdpa_notifications set claimed_until = null where id = any($1::bigint[])', [
        claimed.map(({ id }) => id),
      ])
    })
  }
}
