import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { chmodSync, existsSync, readdirSync, realpathSync, renameSync, rmSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { connect, createServer, type Server } from 'node:net'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { PGlite } from '@electric-sql/pglite'
import pLimit from 'p-limit'
import { fileError, hasCode, PdpaError } from '../../errors/errors.ts'
import { syncFolder } from '../../ops/line-file.ts'
import { createPrivateFolder, makePrivate, PRIVATE_FILE, protectDataFolder } from '../../ops/private-files.ts'
import type { Driver } from './database.ts'
import { DurableFs } from './durable-fs.ts'

const MAX_SOCKET_PATH = 100
const FILES_AT_ONCE = 16
const SETTINGS = [
  // The default of 128 MB is all taken at the start, and policies fill little of it.
  'shared_buffers=16MB',
  // PGlite turns the first off, and its `fdatasync` does nothing.
  'fsync=on',
  'wal_sync_method=fsync',
  // A file of the log that is used again still holds old rows.
  'wal_recycle=off',
]

function start(folder: string): Promise<PGlite> {
  const startParams = [...PGlite.defaultStartParams, ...SETTINGS.flatMap((setting) => ['-c', setting])]
  return PGlite.create({ fs: new DurableFs(folder), startParams })
}

const contentsOf = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name))

/** PostgreSQL inside this process, with its files in `control/` of the data folder. */
export async function openEmbedded(dataDir: string): Promise<Driver> {
  const folder = join(dataDir, 'control')
  const lock = await lockFolder(dataDir).catch((error) => {
    throw error instanceof PdpaError ? error : fileError('keep a database here', dataDir, error)
  })
  try {
    if (!existsSync(folder)) await initialise(folder)
    protectDataFolder(dataDir)
    const database = await start(folder)
    for (const path of contentsOf(folder)) makePrivate(path)
    return {
      transaction: (work) =>
        database.transaction((transaction) =>
          work(async (text, parameters = []) => (await transaction.query<never>(text, [...parameters])).rows),
        ),
      async purge() {
        for (const statement of ['vacuum full pdpa_entities', 'select pg_switch_wal()', 'checkpoint'])
          await database.exec(statement)
      },
      close: () => database.close().finally(() => lock.close()),
    }
  } catch (error) {
    lock.close()
    throw fileError('open the database', folder, error)
  }
}

/** Made under another name, so that a start that is cut short leaves no half of a database. */
async function initialise(folder: string): Promise<void> {
  const partial = `${folder}.partial`
  rmSync(partial, { recursive: true, force: true })
  createPrivateFolder(partial)
  await (await start(partial)).close()
  // PGlite has unpacked these past PostgreSQL, which therefore takes them to be on the disk.
  await pLimit(FILES_AT_ONCE).map(contentsOf(partial), async (path) => {
    const file = await open(path)
    await file.sync().finally(() => file.close())
  })
  await syncFolder(partial)
  renameSync(partial, folder)
  await syncFolder(dirname(folder))
}

/** Two processes on PGlite's files would ruin them. A socket makes a lock that ends with its owner, however that ends. */
async function lockFolder(dataDir: string): Promise<Server> {
  createPrivateFolder(dataDir)
  const inside = join(realpathSync(dataDir), 'control.lock')
  const elsewhere = join(tmpdir(), `pdpa-${createHash('sha256').update(inside).digest('hex').slice(0, 16)}.lock`)
  const path = Buffer.byteLength(inside) <= MAX_SOCKET_PATH ? inside : elsewhere

  const probe = connect(path)
  const answer = await once(probe, 'connect').catch((error: unknown) => error)
  probe.destroy()
  if (Array.isArray(answer)) {
    const hint = 'instances can share only PostgreSQL: set PDPA_DATABASE_URL'
    throw new PdpaError('store-failed', `${dataDir}: another control plane is using this folder`, { hint })
  }
  if (hasCode(answer, 'ECONNREFUSED')) rmSync(path)
  const server = createServer((socket) => socket.destroy()).unref()
  await once(server.listen(path), 'listening')
  chmodSync(path, PRIVATE_FILE)
  return server
}
