// LMDB knows its readers by their pids, and lets only one process read under each. Containers number their processes
// apart, so two of them can bring the same pid to one data folder.
import { realpathSync } from 'node:fs'
import type { RootDatabase } from 'lmdb'
import { PdpaError } from '../../../errors/errors.ts'

/** The databases in which a reader with our pid may be this very process. */
const joined = new Set<string>()

/** Opens the database and becomes one of its readers. Throws if another process reads it under our pid. */
export async function openAsReader<Db extends RootDatabase>(open: () => Db, path: string): Promise<Db> {
  const db = open()
  const file = realpathSync(path)
  const pidIsListed = !joined.has(file) && new RegExp(`^ *${process.pid} `, 'm').test(db.readerList())
  if (canRead(db)) {
    joined.add(file)
    if (!pidIsListed) return db
    // The listed reader is dead, and would keep its pages from being reused. Closing clears all readers with our pid.
    await db.close()
    return openAsReader(open, path)
  }
  await db.close()
  const message = `${path} is in use by a process of another container that has the same pid, ${process.pid}`
  const hint =
    "give each worker its own PDPA_DATA_DIR, or all one PDPA_REDIS_URL; run commands in the worker's container"
  throw new PdpaError('store-failed', message, { hint })
}

/** While the pid is taken, the library tries for ten seconds, and then throws a TypeError for lack of a transaction. */
function canRead(db: RootDatabase): boolean {
  try {
    db.useReadTransaction().done()
    return true
  } catch (error) {
    if (error instanceof TypeError) return false
    throw error
  }
}
