/** Runs one statement of a transaction. Values go in `parameters`, never in the text. */
export type Sql = <Row = never>(text: string, parameters?: readonly unknown[]) => Promise<Row[]>

export type Work<T> = (sql: Sql) => Promise<T>

/** What differs between PostgreSQL and the embedded PGlite. */
export interface Driver {
  /** Commits if `work` resolves, and rolls back if it throws. */
  transaction<T>(work: Work<T>): Promise<T>
  close(): Promise<void>
}

/** The keys of advisory locks: "pdpa" in ASCII, and then one for each set of tables that change together. */
const PDPA = 0x70647061
const LOCKS = { policies: 1, operations: 2 }

export interface Database {
  /** Sees the database as it was at one moment. */
  read<T>(work: Work<T>): Promise<T>
  /** Writers take turns, across all instances, so what one has read stays true until it commits. */
  write<T>(work: Work<T>, tables?: keyof typeof LOCKS): Promise<T>
  close(): Promise<void>
}

export function createDatabase({ transaction, close }: Driver): Database {
  return {
    read: (work) =>
      transaction(async (sql) => {
        await sql('set transaction isolation level repeatable read, read only')
        return work(sql)
      }),
    write: (work, tables = 'policies') =>
      transaction(async (sql) => {
        // At a stricter level, the snapshot would date from before the wait for the lock.
        await sql('set transaction isolation level read committed')
        await sql('select pg_advisory_xact_lock($1, $2)', [PDPA, LOCKS[tables]])
        return work(sql)
      }),
    close,
  }
}

/** The database's clock, in epoch milliseconds, which is the one that all instances agree on. */
export async function timeOf(sql: Sql): Promise<number> {
  const [row] = await sql<{ now: number }>('select floor(extract(epoch from clock_timestamp()) * 1000)::float8 as now')
  return Number(row?.now)
}
