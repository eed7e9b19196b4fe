import type { Log } from '../ops/log.ts'
import type { Metrics } from '../ops/metrics.ts'
import type { Channel } from '../pdp/channel.ts'
import { createApis } from './apis.ts'
import type { Database, Sql } from './database/database.ts'
import { type DatabaseChoice, openDatabase } from './database/open.ts'
import { keepPruning, type Retention } from './decision/retention.ts'
import { type Server, type ServerOptions, serve } from './http/server.ts'
import { createBuiltIns } from './lifecycle/built-in.ts'
import { type SealingOptions, sealPasswords } from './lifecycle/sealing.ts'
import { fillDefaultGroup } from './pap/default-group.ts'
import { Pap } from './pap/pap.ts'
import type { Timing } from './pap/plan.ts'
import { changeFleet } from './pap/store.ts'

export interface ControlOptions extends DatabaseChoice, Timing, Retention, SealingOptions {
  readonly pdps: Channel | undefined
  readonly notifications: Channel | undefined
  readonly log: Log
}

export interface Control {
  readonly database: Database
  readonly pap: Pap
  /** Rejects if the PAP can go on no longer, and otherwise resolves on `close`. */
  readonly running: Promise<void>
  listen(options: ServerOptions, metrics: Metrics): Promise<void>
  /** Finishes what is under way, and closes the database. */
  close(): Promise<void>
}

async function fill(sql: Sql, isNew: boolean): Promise<void> {
  await createBuiltIns(sql)
  await changeFleet(sql, false, (fleet) => fillDefaultGroup(sql, fleet, isNew))
}

/** Opens the database and starts the PAP and the pruning. */
export async function startControl(options: ControlOptions): Promise<Control> {
  const database = await openDatabase(options, fill)
  await sealPasswords(database, options).catch((error) => database.close().then(() => Promise.reject(error)))
  const pap = new Pap({ ...options, database })
  const stop = new AbortController()
  const running = pap.run(stop.signal)
  const ended = Promise.allSettled([running, keepPruning(database, options, options.log, stop.signal)])
  let server: Server | undefined
  return {
    database,
    pap,
    running,
    async listen(serverOptions, metrics) {
      server = await serve(createApis(database, metrics), { database, pap }, serverOptions)
    },
    async close() {
      await server?.close()
      stop.abort()
      await ended
      await database.close()
    },
  }
}
