import { messageOf, PdpaError } from '../../errors/errors.ts'
import { createDatabase, type Database, type Work } from './database.ts'
import { migrate } from './migrations.ts'

export interface DatabaseChoice {
  /** Without it, the database is embedded. */
  readonly databaseUrl?: string | undefined
  readonly dataDir: string
}

/** `fill` runs once in the life of a database, in the transaction that creates its tables. */
export async function openDatabase({ databaseUrl, dataDir }: DatabaseChoice, fill: Work<void>): Promise<Database> {
  const database = createDatabase(
    databaseUrl === undefined
      ? await (await import('./embedded.ts')).openEmbedded(dataDir)
      : (await import('./postgres.ts')).openPostgres(databaseUrl),
  )
  try {
    await database.write(async (sql) => {
      if (await migrate(sql)) await fill(sql)
    })
    return database
  } catch (cause) {
    await database.close()
    if (cause instanceof PdpaError) throw cause
    throw new PdpaError('store-failed', `cannot set up the database: ${messageOf(cause)}`, { cause })
  }
}
