import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { readFile, rename, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { fileError } from '../../errors/errors.ts'
import { syncFolder } from '../../ops/line-file.ts'
import { PRIVATE_FILE } from '../../ops/private-files.ts'

/** The embedded database's own passphrase, made at the first start. It lies outside `control/`, so a copy of that lacks it. */
export async function readKeyFile(dataDir: string): Promise<string> {
  const file = join(dataDir, 'control.key')
  try {
    if (!existsSync(file)) {
      await writeFile(`${file}.partial`, `${randomBytes(32).toString('hex')}\n`, { mode: PRIVATE_FILE, flush: true })
      await rename(`${file}.partial`, file)
      await syncFolder(dataDir)
    }
    return (await readFile(file, 'utf8')).trim()
  } catch (error) {
    throw fileError("keep the database's key", file, error)
  }
}
