import { execFileSync } from 'node:child_process'
import { chownSync, existsSync, mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import pg from 'pg'
import { CACHE } from '../maven.js'
import { fromCondaForge } from './conda.js'

const PORT = 15432
const DEBIAN = '/usr/lib/postgresql'
const NOBODY = { uid: 65534, gid: 65534 }

/** The folder of `postgres` and `initdb`. Debian keeps them off the path. */
function findPrograms() {
  const debian = existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []
  const installed = [...process.env.PATH.split(':'), ...debian].find((folder) =>
    ['postgres', 'initdb'].every((program) => existsSync(join(folder, program))),
  )
  if (installed) return installed
  // Nobody but root may be able to enter the checkout, and conda's programs cannot be moved once installed.
  const prefix = process.getuid() === 0 ? '/var/cache/pdpa-postgres' : join(CACHE, 'postgres-conda')
  try {
    return dirname(fromCondaForge(prefix, 'postgresql', 'postgres'))
  } catch (error) {
    throw new Error(`install PostgreSQL (Debian: postgresql) or micromamba (${error.message.split('\n')[0]})`)
  }
}

export const postgres = {
  name: 'postgres',
  port: PORT,
  // Its children and its shared memory would outlive a SIGKILL.
  stopSignal: 'SIGQUIT',

  prepare(folder, port = PORT) {
    const programs = findPrograms()
    // PostgreSQL refuses to run as root, so its data lies where another user can reach it.
    const user = process.getuid() === 0 ? NOBODY : {}
    const data = mkdtempSync(join(tmpdir(), 'pdpa-postgres-'))
    symlinkSync(data, join(folder, 'data'))
    if (user.uid) chownSync(data, user.uid, user.gid)
    const options = { ...user, cwd: data }
    const init = ['-D', data, '-U', 'postgres', '--auth', 'trust', '--encoding', 'UTF8', '--locale', 'C', '--no-sync']
    execFileSync(join(programs, 'initdb'), init, { ...options, stdio: 'pipe' })
    const settings = { listen_addresses: '127.0.0.1', port, unix_socket_directories: '', fsync: 'off' }
    // The folder among the arguments is how `stop` knows the process.
    const args = Object.entries({ ...settings, 'pdpa.folder': folder }).flatMap((pair) => ['-c', pair.join('=')])
    return { command: join(programs, 'postgres'), args: ['-D', data, ...args], options }
  },

  cleanUp(folder) {
    if (existsSync(join(folder, 'data'))) rmSync(realpathSync(join(folder, 'data')), { recursive: true })
  },

  async answers(port = PORT) {
    const client = new pg.Client({ host: '127.0.0.1', port, user: 'postgres', connectionTimeoutMillis: 30_000 })
    try {
      await client.connect()
      return true
    } catch {
      return false
    } finally {
      await client.end()
    }
  },
}
