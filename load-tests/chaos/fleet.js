// The workers of a run. Each reaches both servers through a proxy.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { using } from '../support/drivers.js'
import { launch } from '../support/processes.js'
import { until, within } from '../support/waiting.js'
import { watchRedis } from './moments.js'
import { startProxy } from './proxy.js'

export const SESSION_MS = 3000

const here = (path) => fileURLToPath(new URL(path, import.meta.url))

export class Fleet {
  #setting
  #workers = new Map()
  #started = 0
  #fail
  /** Rejects if a worker ends that was not told to. */
  failure = new Promise((_, reject) => {
    this.#fail = reject
  })

  constructor(setting) {
    this.#setting = setting
  }

  /** Returns the new worker's name. */
  async add() {
    const { folder, command, delivery, driver, logLevel, policy } = this.#setting
    const { nextPort, kafkaProxies, redis, auditor, backlog, requests, traps } = this.#setting
    const name = `worker-${++this.#started}`
    const [port, restPort, log] = [nextPort(), nextPort(), join(folder, `${name}.log`)]
    const env = {
      ...using(driver),
      WORKER: name,
      BROKER: kafkaProxies.map((proxy) => `127.0.0.1:${proxy}`).join(),
      AUDITOR: auditor.url,
      BACKLOG: backlog.path,
      REST_PORT: restPort,
      SESSION_MS,
      PDPA_REDIS_URL: `redis://127.0.0.1:${await startProxy(() => redis.port, watchRedis(name), traps)}`,
      PDPA_DATA_DIR: join(folder, 'data', name),
      PDPA_DELIVERY: delivery,
      PDPA_HTTP_PORT: port,
      PDPA_LOG_LEVEL: logLevel,
      PDPA_WORKERS: 1,
      // A worker that leaves may have to wait for a server's restart.
      PDPA_DRAIN_TIMEOUT_MS: 240_000,
    }
    const args = [command, 'run', '-c', here('config.yaml'), '-m', policy]
    const running = launch({ command: process.execPath, args, env }, log)
    this.#workers.set(name, { ...running, port, log, paused: false })
    requests.sendTo(restPort, running.isRunning)
    running.exited.then((how) => this.#workers.has(name) && this.#fail(new Error(`${name} ended by itself: ${how}`)))
    return name
  }

  /** False while it is paused, and once it has been told to end. */
  isAwake(name) {
    return this.#workers.get(name)?.paused === false
  }

  /** How many lines of the log of each worker say that it has adopted the lane. */
  adoptions(lane) {
    const count = ({ log }) =>
      readFileSync(log, 'utf8')
        .split('\n')
        .filter((line) => line.includes('adopted') && line.includes(lane)).length
    return new Map(Array.from(this.#workers, ([name, worker]) => [name, count(worker)]))
  }

  /** Returns the function that wakes it. */
  pause(name) {
    const worker = this.#workers.get(name)
    worker.paused = worker.child.kill('SIGSTOP')
    return () => {
      worker.paused = !worker.child.kill('SIGCONT')
    }
  }

  async end(name, signal) {
    const worker = this.#workers.get(name)
    this.#workers.delete(name)
    const how = await within(`${name} to end on ${signal}`, worker.stop(signal))
    if (how !== (signal === 'SIGKILL' ? signal : 0)) throw new Error(`on ${signal}, ${name} ended with ${how}`)
  }

  /** Returns how many there were. */
  async endAll(signal) {
    return (await Promise.all([...this.#workers.keys()].map((name) => this.end(name, signal)))).length
  }

  /** What keeps each worker from being ready. */
  problems() {
    const ask = async ({ port }) => (await (await fetch(`http://127.0.0.1:${port}/readyz`)).json()).problems
    return Promise.all(Array.from(this.#workers.values(), (worker) => ask(worker).catch(() => ['no answer'])))
  }

  ready() {
    return until('the workers to be ready', async () => (await this.problems()).flat().length === 0)
  }
}
