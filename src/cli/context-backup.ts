import { randomBytes } from 'node:crypto'
import { open, rename, rm, stat } from 'node:fs/promises'
import { dirname } from 'node:path'
import { isLasting } from '../context/album-ids.ts'
import { readBackup, writeBackup } from '../context/backup-file.ts'
import type { ContextStore } from '../context/store.ts'
import { fileError, PdpaError } from '../errors/errors.ts'
import { syncFolder } from '../ops/line-file.ts'
import { makePrivate, PRIVATE_FILE } from '../ops/private-files.ts'
import type { PolicyOptions } from './policy-options.ts'
import { print, printBytes } from './print.ts'
import { describeAlbum, withStore } from './stored-albums.ts'

export function backup(file: string | undefined, options: PolicyOptions): Promise<void> {
  async function work(store: ContextStore): Promise<void> {
    // A wrong folder or namespace looks like this, and its backup would replace a good one.
    if ((await store.albums()).length + (await store.lanes()).length === 0) {
      const hint = 'check PDPA_REDIS_URL or PDPA_DATA_DIR, and PDPA_NAMESPACE'
      throw new PdpaError('bad-input', 'the store holds nothing to back up', { hint })
    }
    const pieces = writeBackup(store.snapshot())
    if (file !== undefined && file !== '-') return writeWhole(file, pieces)
    makePrivate(process.stdout.fd)
    for await (const piece of pieces) await printBytes(piece)
  }
  return withStore(options, work, { declare: false })
}

/** Whatever had the name before stays until the new file is whole and on the disk. */
async function writeWhole(file: string, pieces: AsyncIterable<string>): Promise<void> {
  const partial = `${file}.partial-${randomBytes(4).toString('hex')}`
  try {
    if ((await stat(file).catch(() => undefined))?.isFile() === false) throw new Error('it is no ordinary file')
    const handle = await open(partial, 'wx', PRIVATE_FILE)
    try {
      for await (const piece of pieces) await handle.appendFile(piece)
      await handle.sync()
    } finally {
      await handle.close()
    }
    await rename(partial, file)
    await syncFolder(dirname(file))
  } catch (error) {
    await rm(partial, { force: true }).catch(() => undefined)
    throw error instanceof PdpaError ? error : fileError('write', file, error)
  }
}

export async function restore(file: string, options: PolicyOptions & { readonly replace?: boolean }): Promise<void> {
  if ((await stat(file).catch(() => undefined))?.isFIFO())
    throw new PdpaError('bad-input', `${file}: a backup is read twice, so it cannot come from a pipe`)
  for await (const _ of readBackup(file));

  async function work(store: ContextStore): Promise<void> {
    const before = await contentsOf(store)
    if (before.length > 0 && !options.replace) {
      const hint = 'add --replace to remove all that, or choose another namespace'
      throw new PdpaError('bad-input', `the store is not empty (${before[0]})`, { hint })
    }
    await store.restore(readBackup(file))
    await print(await contentsOf(store))
  }
  await withStore(options, work, { declare: false, adds: true })
}

async function contentsOf(store: ContextStore): Promise<string[]> {
  const albums = (await store.albums()).filter(({ album, count }) => isLasting(album) && count > 0)
  const lanes = (await store.lanes()).filter(({ offset }) => offset !== undefined)
  return [
    ...albums.flatMap(describeAlbum).sort(),
    ...lanes.map(({ name, offset, undelivered }) => `${name}: offset ${offset}, ${undelivered} in the outbox`).sort(),
  ]
}
