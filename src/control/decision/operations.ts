// The history that frequency limits count, and in which coordination guards look.
import type { Sql } from '../database/database.ts'

export interface Operation {
  readonly requestId: string
  readonly actor: string
  readonly operation: string
  readonly target: string
  readonly clname?: string | undefined
  readonly outcome: string
  readonly endTime: string
}

/** A repeat replaces the first record, so a caller may retry, and may report an outcome later. An outcome may overtake its `Started`. */
export async function recordOperation(sql: Sql, done: Operation): Promise<void> {
  await sql(
    `insert into pdpa_operations (request_id, actor, operation, target, control_loop, outcome, ended, started)
     values ($1, $2, $3, $4, $5, $6, to_timestamp($7::float8 / 1000), least(to_timestamp($7::float8 / 1000), clock_timestamp()))
     on conflict (actor, operation, target, request_id) do update set outcome = excluded.outcome, ended = excluded.ended
     where excluded.outcome <> 'Started' or pdpa_operations.outcome = 'Started' or excluded.ended > pdpa_operations.ended`,
    [
      done.requestId,
      done.actor,
      done.operation,
      done.target,
      done.clname ?? null,
      done.outcome,
      Date.parse(done.endTime),
    ],
  )
}

/** Whether the operation that a control loop began last has yet to end. */
export async function isUnderWay(sql: Sql, controlLoop: string): Promise<boolean> {
  const [row] = await sql<{ outcome: string }>(
    'select outcome from pdpa_operations where control_loop = $1 order by started desc nulls last, ended desc limit 1',
    [controlLoop],
  )
  return row?.outcome.toLowerCase() === 'started'
}

type Key = Pick<Operation, 'actor' | 'operation' | 'target'>

/**
 * `window` is such as "10 minute". The operation with the id `except` is the one being asked about.
 * Throws if the window holds records that have been pruned.
 */
export async function countOperations(sql: Sql, key: Key, window: string, except: string | undefined): Promise<number> {
  // One statement, so that no pruning comes between its parts. In UTC, or a day would follow the server's summer time.
  const [row] = await sql<{ count: number; isPruned: boolean }>(
    `select
       (select count(*)::int from pdpa_operations
        where actor = $1 and operation = $2 and target = $3 and ended > start
          and outcome <> 'Failure_Guard' and request_id is distinct from $5) as count,
       exists (select from pdpa_pruned where actor = $1 and operation = $2 and ended > start) as "isPruned"
     from (select (now() at time zone 'UTC' - $4::text::interval) at time zone 'UTC' as start) as period`,
    [key.actor, key.operation, key.target, window, except ?? null],
  )
  if (row?.isPruned) throw new Error('operations within its window have been pruned')
  return Number(row?.count)
}

/** Deletes the oldest records, and notes up to when a count would now be too low. Returns how many there were. */
export async function pruneOperations(sql: Sql, before: number, rows: number): Promise<number> {
  // A record that is being replaced at this moment is locked, and may be old no longer.
  const [row] = await sql<{ count: number }>(
    `with old as (
       select actor, operation, target, request_id from pdpa_operations
       where ended < to_timestamp($1::float8 / 1000) order by ended limit $2 for update skip locked
     ), gone as (
       delete from pdpa_operations where (actor, operation, target, request_id) in (select * from old)
       returning actor, operation, outcome, ended
     ), noted as (
       insert into pdpa_pruned (actor, operation, ended)
       select actor, operation, max(ended) from gone where outcome <> 'Failure_Guard' group by actor, operation
       on conflict (actor, operation) do update set ended = greatest(pdpa_pruned.ended, excluded.ended)
     )
     select count(*)::int as count from gone`,
    [before, rows],
  )
  return Number(row?.count)
}

/** When the latest of the pruned operations ended, in epoch milliseconds. A name that is left out stands for any. */
export async function lastPruned(sql: Sql, actor?: string, operation?: string): Promise<number | undefined> {
  // No record has a NUL, and the database would refuse to look for one.
  if (`${actor}${operation}`.includes('\0')) return undefined
  const [row] = await sql<{ ended: number | null }>(
    `select (extract(epoch from max(ended)) * 1000)::float8 as ended from pdpa_pruned
     where ($1::text is null or actor = $1) and ($2::text is null or operation = $2)`,
    [actor ?? null, operation ?? null],
  )
  return row?.ended ?? undefined
}
