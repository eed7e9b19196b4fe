import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { Redis } from 'ioredis'
import { CACHE, hasProgram } from '../maven.js'
import { fromCondaForge } from './conda.js'

const PORT = 16379
const [CONDA, DEBIAN] = [join(CACHE, 'redis-conda'), join(CACHE, 'redis-debian')]

const fromConda = () => ({ command: fromCondaForge(CONDA, 'redis-server', 'redis-server') })

/** Unpacks the packages into the cache, which needs no root and installs nothing. */
function fromDebian() {
  const command = join(DEBIAN, 'usr/bin/redis-server')
  if (!existsSync(command)) {
    mkdirSync(join(DEBIAN, 'lists/partial'), { recursive: true })
    const options = ['-qq', '-o', `Dir::State::lists=${join(DEBIAN, 'lists')}`, '-o', `Dir::Cache=${DEBIAN}`]
    const run = (program, ...args) => execFileSync(program, args, { cwd: DEBIAN, stdio: 'pipe' })
    run('apt-get', ...options, 'update')
    run('apt-get', ...options, 'download', 'redis-server', 'redis-tools', 'libjemalloc2', 'liblzf1', 'libatomic1')
    for (const file of readdirSync(DEBIAN).filter((name) => name.endsWith('.deb'))) run('dpkg', '-x', file, '.')
  }
  const libraries = readdirSync(join(DEBIAN, 'usr/lib')).map((name) => join(DEBIAN, 'usr/lib', name))
  return { command, env: { LD_LIBRARY_PATH: libraries.join(':') } }
}

function findServer() {
  if (hasProgram('redis-server', '--version')) return { command: 'redis-server' }
  const reasons = []
  for (const source of [fromConda, fromDebian]) {
    try {
      return source()
    } catch (error) {
      reasons.push(error.message.split('\n')[0])
    }
  }
  throw new Error(`put redis-server on the PATH, or install micromamba (${reasons.join('; ')})`)
}

export const redis = {
  name: 'redis',
  port: PORT,

  prepare(folder, port = PORT) {
    const durable = ['--appendonly', 'yes', '--appendfsync', 'always', '--save', '']
    const args = ['--bind', '127.0.0.1', '--port', String(port), '--dir', folder, '--set-proc-title', 'no', ...durable]
    return { ...findServer(), args }
  },

  async answers(port = PORT) {
    const client = new Redis({ host: '127.0.0.1', port, lazyConnect: true, retryStrategy: () => null, protocol: 2 })
    client.on('error', () => {})
    try {
      await client.connect()
      return true
    } catch {
      return false
    } finally {
      if (client.status !== 'end') client.disconnect()
    }
  },
}
