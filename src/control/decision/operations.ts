// The history that frequency limits count.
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

/** A repeat replaces the first record, so a caller may retry, and may report an outcome later. */
export async function recordOperation(sql: Sql, done: Operation): Promise<void> {
  await sql(
    `insert into pdpa_operations (request_id, actor, operation, target, control_loop, outcome, ended)
     values ($1, $2, $3, $4, $5, $6, to_timestamp($7::float8 / 1000))
     on conflict (actor, operation, target, request_id) do update set outcome = excluded.outcome, ended = excluded.ended`,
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

type Key = Pick<Operation, 'actor' | 'operation' | 'target'>

/** `window` is such as "10 minute". The operation with the id `except` is the one being asked about. */
export async function countOperations(sql: Sql, key: Key, window: string, except: string | undefined): Promise<number> {
  const [row] = await sql<{ count: number }>(
    `select count(*)::int as count from pdpa_operations
     where actor = $1 and operation = $2 and target = $3 and ended > now() - $4::text::interval
       and outcome <> 'Failure_Guard' and request_id is distinct from $5`,
    [key.actor, key.operation, key.target, window, except ?? null],
  )
  return Number(row?.count)
}
