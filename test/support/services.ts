import { randomBytes } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describe, inject, onTestFinished, vi } from 'vitest'
import type { DEPLOY_TOOLS } from '../../scripts/deploy-tools.js'
import { tagsFor } from '../../scripts/release-parts.js'

export const REDIS_URL = 'redis://127.0.0.1:16379'
export const POSTGRES_URL = 'postgres://postgres@127.0.0.1:15432'
export const BROKER = '127.0.0.1:19092'

export type Need = 'kafka' | 'redis' | 'postgres' | 'node-rdkafka' | 'artemis' | 'mosquitto' | keyof typeof DEPLOY_TOOLS

type Suite = () => void

/**
 * A suite that needs real servers. It is skipped where they cannot be had, and the end of the run says why.
 * One that needs node-rdkafka, a message broker or a tool for deploy/ is left to `npm run release-check`.
 */
export function describeWith(services: Need[], name: string, ...rest: [Suite] | [{ tags: string[] }, Suite]) {
  const [options, suite] = rest.length === 2 ? rest : [{ tags: tagsFor(services) }, ...rest]
  const missing = services.some((service) => inject('missing').includes(service))
  const title = services.length > 0 ? `${name} (needs ${services.join(' and ')})` : name
  describe.skipIf(missing)(title, options, suite)
}

/** For the time limits that a test is not about. Their defaults would strike at sound work on a crowded machine. */
export const PATIENT_MS = 60_000

export const unique = (prefix: string) => `${prefix}-${randomBytes(4).toString('hex')}`

/** Retries an assertion until it holds. */
export const eventually = <T>(check: () => T | Promise<T>, timeout = 100_000) =>
  vi.waitFor(check, { timeout, interval: 50 })

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'pdpa-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

// Below the range from which the system gives ports to outgoing connections, and apart for each test process.
// VITEST_PORT_BASE keeps apart several checkouts that run tests at once.
let nextPort = Number(process.env.VITEST_PORT_BASE ?? 20_000) + (Number(process.env.VITEST_POOL_ID ?? 0) % 20) * 300

export async function freePort(next = () => nextPort++): Promise<number> {
  const port = next()
  const server = createServer()
  const free = await new Promise((resolve) =>
    server.once('error', () => resolve(false)).listen(port, '127.0.0.1', () => server.close(() => resolve(true))),
  )
  return free ? port : freePort(next)
}
