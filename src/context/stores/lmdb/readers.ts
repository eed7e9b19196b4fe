// LMDB knows its readers by their pids, and lets only one process read under each. Containers number their processes
// apart, so two of them can bring the same pid to one data folder.
import { realpathSync } from 'node:fs'
import type { RootDatabase } from 'lmdb'
import { PdpaError } from '../../../errors/errors.ts'

/** The databases in which a reader with our pid may be this very process. */
const joined = new Set<string>()

/** Closes the database, and throws, if another process reads it under our pid. Dead readers must have been cleared. */
export async function joinReaders(db: RootDatabase<string, Buffer>, path: string): Promise<void> {
  const file = realpathSync(path)
  const taken = !joined.has(file) && new RegExp(`^ *${process.pid} `, 'm').test(db.readerList())
  if (!taken && canRead(db)) return void joined.add(file)
  await db.close()
  const message = `${path} is in use by a process of another container that has the same pid, ${process.pid}`
  const hint =
    "give each worker its own PDPA_DATA_DIR, or all one PDPA_REDIS_URL; run commands in the worker's container"
  throw new PdpaError('store-failed', message, { hint })
}

/** For two that start together. The library tries for ten seconds, and then trips over the transaction that it lacks. */
function canRead(db: RootDatabase<string, Buffer>): boolean {
  try {
    db.useReadTransaction().done()
    return true
  } catch (error) {
    if (error instanceof TypeError) return false
    throw error
  }
}
