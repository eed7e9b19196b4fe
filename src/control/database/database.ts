import type { Cipher } from './cipher.ts'

/** Runs one statement of a transaction. Values go in `parameters`, never in the text. */
export type Query = <Row = never>(text: string, parameters?: readonly unknown[]) => Promise<Row[]>

/** A transaction, with the cipher for what must not be stored in clear. */
export type Sql = Query & { readonly cipher: Cipher }

export type Work<T> = (sql: Sql) => Promise<T>

/** What differs between PostgreSQL and the embedded PGlite. */
export interface Driver {
  /** Commits if `work` resolves, and rolls back if it throws. */
  transaction<T>(work: (query: Query) => Promise<T>): Promise<T>
  /** Clears the files of what the catalog's rows held before they were changed, as far as it is in our power. */
  purge(): Promise<void>
  close(): Promise<void>
}

/** The keys of advisory locks: "pdpa" in ASCII, and then one for each set of tables that change together. */
const PDPA = 0x70647061
const LOCKS = { policies: 1, operations: 2 }

export interface Database extends Omit<Driver, 'transaction'> {
  /** Sees the database as it was at one moment. */
  read<T>(work: Work<T>): Promise<T>
  /** Writers take turns, across all instances, so what one has read stays true until it commits. */
  write<T>(work: Work<T>, tables?: keyof typeof LOCKS): Promise<T>
}

export function createDatabase({ transaction: begin, ...rest }: Driver, cipher: Cipher): Database {
  const transaction = <T>(work: Work<T>): Promise<T> => begin((query) => work(Object.assign(query, { cipher })))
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
    ...rest,
  }
}

/** The database's clock, in epoch milliseconds, which is the one that all instances agree on. */
export async function timeOf(sql: Sql): Promise<number> {
  const [row] = await sql<{ now: number }>('select floor(extract(epoch from clock_timestamp()) * 1000)::float8 as now')
  return Number(row?.now)
}
