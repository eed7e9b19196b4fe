// Redis servers of a test's own, on loopback, which it may stop, fill and fail over.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Redis } from 'ioredis'
import { expect, onTestFinished } from 'vitest'
import { redis } from '../../scripts/services/redis.js'
import { eventually, freePort, tempFolder } from './services.ts'

export function redisClient(port: number) {
  const client = new Redis({ host: '127.0.0.1', port, protocol: 2, retryStrategy: () => 50 })
  client.on('error', () => {})
  onTestFinished(() => client.disconnect())
  return client
}

/** With `sentinel`, the lines of its config, it is a sentinel. */
export async function redisServer(settings: string[] = [], sentinel?: string[]) {
  const [port, folder] = [await freePort(), tempFolder()]
  const { command, args, env } = redis.prepare(folder, port)
  const config = join(folder, 'sentinel.conf')
  if (sentinel) writeFileSync(config, sentinel.join('\n'))
  const own = sentinel ? [config, '--sentinel', '--bind', '127.0.0.1', '--port', `${port}`, '--dir', folder] : args
  let kill = async () => {}

  async function start() {
    const all = [...own, '--repl-diskless-sync-delay', '0', ...settings]
    const child = spawn(command, all, { env: { ...process.env, ...env }, stdio: 'ignore' })
    const exited = once(child, 'exit')
    kill = async () => {
      child.kill('SIGKILL')
      await exited
    }
    onTestFinished(kill)
    await eventually(async () => expect(await redis.answers(port)).toBe(true))
    return kill
  }
  return { port, url: `redis://127.0.0.1:${port}`, start, kill: () => kill(), client: () => redisClient(port) }
}

export async function startRedis(settings: string[] = [], sentinel?: string[]) {
  const server = await redisServer(settings, sentinel)
  await server.start()
  return { ...server, admin: server.client() }
}

export const inSync = (replica: Redis) =>
  eventually(async () => expect(await replica.info('replication')).toContain('master_link_status:up'))
