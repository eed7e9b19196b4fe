import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { existsSync, mkdirSync, realpathSync, renameSync, rmSync } from 'node:fs'
import { connect, createServer, type Server } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { PGlite } from '@electric-sql/pglite'
import { fileError, hasCode, PdpaError } from '../../errors/errors.ts'
import type { Driver } from './database.ts'

const MAX_SOCKET_PATH = 100
/** The default of 128 MB is all taken at the start, and policies fill little of it. */
const OPTIONS = { startParams: [...PGlite.defaultStartParams, '-c', 'shared_buffers=16MB'] }

/** PostgreSQL inside this process, with its files in `control/` of the data folder. */
export async function openEmbedded(dataDir: string): Promise<Driver> {
  const folder = join(dataDir, 'control')
  const lock = await lockFolder(dataDir).catch((error) => {
    throw error instanceof PdpaError ? error : fileError('keep a database here', dataDir, error)
  })
  try {
    if (!existsSync(folder)) await initialise(folder)
    const database = await PGlite.create(folder, OPTIONS)
    return {
      transaction: (work) =>
        database.transaction((transaction) =>
          work(async (text, parameters = []) => (await transaction.query<never>(text, [...parameters])).rows),
        ),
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
  await (await PGlite.create(partial, OPTIONS)).close()
  renameSync(partial, folder)
}

/** Two processes on PGlite's files would ruin them. A socket makes a lock that ends with its owner, however that ends. */
async function lockFolder(dataDir: string): Promise<Server> {
  mkdirSync(dataDir, { recursive: true })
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
  return server
}
