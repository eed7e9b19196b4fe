import { messageOf, PdpaError } from '../../errors/errors.ts'
import { createCipher } from './cipher.ts'
import { createDatabase, type Database, type Sql } from './database.ts'
import { readKeyFile } from './key-file.ts'
import { migrate } from './migrations.ts'

export interface DatabaseChoice {
  /** Without it, the database is embedded. */
  readonly databaseUrl?: string | undefined
  readonly dataDir: string
  /** What passwords are sealed with. */
  readonly databaseKey?: string | undefined
  readonly oldDatabaseKey?: string | undefined
  readonly administratorsPassword?: string | undefined
}

/** The one in use comes first. Instances on PostgreSQL share no folder, but they do share the administrator's password. */
async function passphrasesOf(choice: DatabaseChoice): Promise<string[]> {
  const usual = (choice.databaseUrl && choice.administratorsPassword) || (await readKeyFile(choice.dataDir))
  return [choice.databaseKey, usual, choice.oldDatabaseKey].flatMap((passphrase) => passphrase || [])
}

/** `fill` runs in the transaction that creates the tables, or brings them to a new format. */
export async function openDatabase(
  choice: DatabaseChoice,
  fill: (sql: Sql, isNew: boolean) => Promise<void>,
): Promise<Database> {
  const driver =
    choice.databaseUrl === undefined
      ? await (await import('./embedded.ts')).openEmbedded(choice.dataDir)
      : (await import('./postgres.ts')).openPostgres(choice.databaseUrl)
  try {
    const database = createDatabase(driver, createCipher(await passphrasesOf(choice)))
    await database.write(async (sql) => {
      const format = await migrate(sql)
      if (format !== undefined) await fill(sql, format === 0)
    })
    return database
  } catch (cause) {
    await driver.close()
    if (cause instanceof PdpaError) throw cause
    throw new PdpaError('store-failed', `cannot set up the database: ${messageOf(cause)}`, { cause })
  }
}
