// What the runs of one benchmark share: a folder, inputs and servers, each made when it is first needed.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { reservePorts } from '../support/ports.js'
import { startKafka, startRedis } from '../support/servers.js'

/** Something that a contestant needs cannot be had here. Unlike a wrong output, it does not fail the benchmark. */
export class Unavailable extends Error {}

export async function need(what, get) {
  try {
    return await get()
  } catch (cause) {
    throw new Unavailable(`no ${what}: ${cause.message}`, { cause })
  }
}

export async function openSession({ scale = 1, seconds, threads, streamThreads, profile } = {}) {
  const shared = mkdtempSync(join(tmpdir(), 'pdpa-bench-'))
  process.on('exit', () => rmSync(shared, { recursive: true, force: true, maxRetries: 3 }))
  const nextPort = await reservePorts()
  const made = new Map()
  let runs = 0

  function once(key, make) {
    if (!made.has(key)) made.set(key, make(join(shared, key)))
    return made.get(key)
  }

  const session = {
    seconds,
    threads,
    streamThreads,
    profile,
    /** Sentences for the report. */
    notes: [],
    /** `make` gets a path that it may use. */
    once,
    ports: { rest: nextPort(), probes: nextPort() },
    scaled: (amount) => Math.ceil(amount * scale),
    kafka: () => once('kafka', () => need('Kafka', () => startKafka(shared, nextPort))),
    redis: () => once('redis', () => need('Redis', () => startRedis(shared, nextPort))),

    /** Gives the work a *run*: the session, with a name and a folder of its own. */
    async withRun(title, work) {
      const name = `run-${++runs}`
      const folder = join(shared, name)
      const cleanUps = []
      mkdirSync(folder)
      try {
        const path = (file) => join(folder, file)
        return await work({ ...session, title, name, path, defer: (cleanUp) => cleanUps.unshift(cleanUp) })
      } finally {
        for (const cleanUp of cleanUps) await cleanUp()
        rmSync(folder, { recursive: true, force: true })
      }
    },
  }
  return session
}
