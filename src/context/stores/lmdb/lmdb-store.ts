import { createHash } from 'node:crypto'
import { join } from 'node:path'
import { open, type RootDatabase, type Transaction } from 'lmdb'
import { PRIVATE_FILE } from '../../../ops/private-files.ts'
import { type ContextStore, PAGE_ITEMS } from '../../store.ts'
import { openLocalStore } from '../local/local-store.ts'
import type { Tables } from '../local/tables.ts'
import { checkFile, explainFailure } from './faults.ts'
import { openAsReader } from './readers.ts'

// LMDB's keys are short. A long one is replaced by its hash, and stands in front of the value instead.
const MAX_PLAIN_KEY = 400
const [PLAIN, HASHED, BEYOND] = ['\x01', '\x02', '\x03']

/** A store in a file of the data folder. Several processes of one machine can use it at once. */
export async function openLmdbStore(dataDir: string, namespace: string): Promise<ContextStore> {
  const path = join(dataDir, 'context.lmdb')
  const options = {
    path,
    noSubdir: true,
    permissionsMode: PRIVATE_FILE,
    encoding: 'string',
    keyEncoding: 'binary',
    // Without overlapping, a transaction resolves only once it is on the disk.
    overlappingSync: false,
    // Such a batch has a promise that nobody can reach, and its rejection on a full disk would end the process.
    eventTurnBatching: false,
  } as const
  const fail = async (error: unknown): Promise<never> => Promise.reject(await explainFailure(error, path))
  checkFile(path)
  const db = await openAsReader(() => open<string, Buffer>(options), path).catch(fail)
  const tables = tablesIn(db, namespace)
  return openLocalStore(
    {
      tables,
      // A child transaction is rolled back if its work throws.
      transact: (work) => db.childTransaction(() => work(tables)).catch(fail),
      freeze() {
        const transaction = db.useReadTransaction()
        return { tables: tablesIn(db, namespace, { transaction }), release: () => transaction.done() }
      },
      pageItems: PAGE_ITEMS,
      close: () => db.close(),
    },
    path,
  )
}

function tablesIn(db: RootDatabase<string, Buffer>, namespace: string, asOf?: { transaction: Transaction }): Tables {
  const bytes = (table: string, rest: string): Buffer => Buffer.from(`${namespace}\0${table}\0${rest}`)
  const isLong = (key: string): boolean => key.length > MAX_PLAIN_KEY
  const keyOf = (table: string, key: string): Buffer =>
    bytes(table, isLong(key) ? HASHED + createHash('sha256').update(key).digest('hex') : PLAIN + key)
  const split = (stored: string): [string, string] => JSON.parse(stored)

  return {
    now: () => Date.now(),
    get(table, key) {
      const stored = db.get(keyOf(table, key), asOf)
      return stored !== undefined && isLong(key) ? split(stored)[1] : stored
    },
    set: (table, key, value) => void db.putSync(keyOf(table, key), isLong(key) ? JSON.stringify([key, value]) : value),
    delete: (table, key) => void db.removeSync(keyOf(table, key)),
    *entries(table) {
      const start = bytes(table, '')
      for (const { key, value } of db.getRange({ ...asOf, start, end: bytes(table, BEYOND) })) {
        const rest = key.toString('utf8', start.length)
        yield rest.startsWith(HASHED) ? split(value) : [rest.slice(1), value]
      }
    },
  }
}
