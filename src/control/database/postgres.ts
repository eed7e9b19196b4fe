import pg from 'pg'
import { hasCode, messageOf, PdpaError } from '../../errors/errors.ts'
import type { Driver, Query } from './database.ts'
import { readTlsSettings } from './tls.ts'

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

/** The server has no TLS, or its pg_hba.conf admits us only with it or only without it. */
const wantsOtherWay = (error: unknown): boolean =>
  hasCode(error, '28000') || /does not support SSL/.test(messageOf(error))

export function openPostgres(url: string): Driver {
  const { connectionString, ways } = readTlsSettings(url, process.env)
  const pools = ways.map((ssl) =>
    new pg.Pool({
      connectionString,
      ssl,
      application_name: 'pdpa control',
      connectionTimeoutMillis: 10_000,
      query_timeout: 25_000,
      keepAlive: true,
    })
      // A connection that breaks between statements fails the next one, or is dropped by the pool.
      .on('error', () => undefined)
      .on('connect', (client) => client.on('error', () => undefined)),
  )

  async function connect(): Promise<pg.PoolClient> {
    const [first, second] = pools as [pg.Pool, pg.Pool?]
    // The first way would otherwise be tried for each transaction.
    if (second?.idleCount) return second.connect()
    return first.connect().catch((error) => {
      if (!second || !wantsOtherWay(error)) throw error
      return second.connect()
    })
  }

  return {
    async transaction(work) {
      const client = await connect().catch(fail)
      const sql: Query = async (text, parameters) =>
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
    async purge() {
      const client = await connect().catch(fail)
      await client
        .query('vacuum full pdpa_entities')
        .catch(fail)
        .finally(() => client.release(true))
    },
    close: async () => void (await Promise.all(pools.map((pool) => pool.end()))),
  }
}
