// At each start: sees that whatever holds a password is sealed, and with the key of today.
import { PdpaError } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import type { Database, Sql } from '../database/database.ts'
import { holdsPasswords, WITHHELD } from '../passwords.ts'
import { fetchAll, save } from './catalog.ts'

export interface SealingOptions {
  /** Gives up the passwords that no key opens, instead of refusing to start. */
  readonly forgetPasswords?: boolean | undefined
  readonly log: Log
}

/** Returns true if it has been written anew. */
async function seal(sql: Sql, id: string, { forgetPasswords, log }: SealingOptions): Promise<boolean> {
  const [row] = await sql<{ sealed: string | null }>('select sealed from pdpa_entities where id = $1', [id])
  const opened = row?.sealed ? sql.cipher.open(row.sealed) : undefined
  if (row?.sealed && !opened) {
    if (!forgetPasswords) {
      const hint =
        "put back control.key, or give the earlier key or administrator's password in PDPA_OLD_DATABASE_KEY; if it is lost, start once with --forget-passwords"
      throw new PdpaError('store-failed', `the passwords of the ${id} were sealed with another key`, { hint })
    }
    await sql('update pdpa_entities set sealed = null where id = $1', [id])
    log.warn(`the ${id} has ${WITHHELD} in place of its passwords; deploy a new version of it`)
    return true
  }
  if (opened && !opened.outdated) return false
  const [entity] = await fetchAll(sql, [id])
  if (!entity || !(opened || holdsPasswords(entity.body))) return false
  await save(sql, entity)
  return true
}

export async function sealPasswords(database: Database, options: SealingOptions): Promise<void> {
  const rows = await database.read((sql) => sql<{ id: string }>('select id from pdpa_entities where not built_in'))
  let changed = false
  // One at a time, since policies can be large and other instances wait for the lock.
  for (const { id } of rows) if (await database.write((sql) => seal(sql, id, options))) changed = true
  if (changed) await database.purge()
}
