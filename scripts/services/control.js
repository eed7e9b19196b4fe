// Starts and stops real servers on loopback. Each starts empty, in a folder of the cache.
import { spawn, spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { CACHE } from '../maven.js'
import { kafka } from './kafka.js'
import { postgres } from './postgres.js'
import { redis } from './redis.js'

export const SERVICES = [redis, postgres, kafka]

const START_TIMEOUT_MS = 180_000
const folderOf = ({ name }) => join(CACHE, 'services', name)

/** Returns false if the service was already answering. */
export async function start(service) {
  if (await service.answers()) return false
  await stop(service)
  const folder = folderOf(service)
  mkdirSync(folder, { recursive: true })
  const { command, args, env, options } = service.prepare(folder)
  const logFile = join(folder, 'log')
  const log = openSync(logFile, 'w')
  const child = spawn(command, args, {
    ...options,
    detached: true,
    stdio: ['ignore', log, log],
    env: { ...process.env, ...env },
  })
  child.unref()
  writeFileSync(join(folder, 'pid'), String(child.pid))

  for (const deadline = Date.now() + START_TIMEOUT_MS; !(await service.answers()); await sleep(200)) {
    if (child.exitCode !== null || Date.now() > deadline) throw new Error(`it did not start; see ${logFile}`)
  }
  return true
}

/** Returns false if we had not started it. */
export async function stop(service) {
  const folder = folderOf(service)
  const pid = existsSync(join(folder, 'pid')) ? readFileSync(join(folder, 'pid'), 'utf8') : undefined
  // After a reboot the id may be another program's, but only ours has the folder among its arguments.
  const isOurs = () => {
    const cmdline = `/proc/${pid}/cmdline`
    if (existsSync('/proc/self')) return existsSync(cmdline) && readFileSync(cmdline, 'utf8').includes(folder)
    return spawnSync('ps', ['-ww', '-o', 'args=', '-p', pid], { encoding: 'utf8' }).stdout.includes(folder)
  }
  const running = pid !== undefined && isOurs()
  if (running) process.kill(Number(pid), service.stopSignal ?? 'SIGKILL')
  while (running && isOurs()) await sleep(50)
  service.cleanUp?.(folder)
  rmSync(folder, { recursive: true, force: true })
  return running
}
