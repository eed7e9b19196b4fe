import pg from 'pg'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import type { Driver, Sql } from './database.ts'

// The second limit frees the lock of an instance that froze while holding it, before the others give up on it.
const BEGIN = "begin; set local statement_timeout = '20s'; set local idle_in_transaction_session_timeout = '15s'"
/** The classes of SQLSTATE for a lost connection, a refused login, a missing database, a full server and a shutdown. */
const OUTAGE = /^(08|25P03|28|3D|53|57)/

function explain(cause: unknown): unknown {
  if (cause instanceof pg.DatabaseError && !OUTAGE.test(cause.code ?? '')) return cause
  return new PdpaError('store-unavailable', `the database is not available: ${messageOf(cause)}`, { cause })
}

const fail = (cause: unknown): never => {
  throw explain(cause)
}

export function openPostgres(connectionString: string): Driver {
  const pool = new pg.Pool({
    connectionString,
    application_name: 'pdpa control',
    connectionTimeoutMillis: 10_000,
    query_timeout: 25_000,
    keepAlive: true,
  })
  // A connection that breaks between statements fails the next one, or is dropped by the pool.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined))

  return {
    async transaction(work) {
      const client = await pool.connect().catch(fail)
      const sql: Sql = async (text, parameters) =>
        (await client.query(text, parameters && [...parameters]).catch(fail)).rows
      let reusable = true
      try {
        await sql(BEGIN)
        const result = await work(sql)
        await sql('commit')
        return result
      } catch (error) {
        // Closing a connection rolls back too, and does not wait for a server that may be gone.
        reusable = !(error instanceof PdpaError && error.code === 'store-unavailable')
        if (reusable) await sql('rollback').catch(() => (reusable = false))
        throw error
      } finally {
        client.release(!reusable)
      }
    },
    close: () => pool.end(),
  }
}
