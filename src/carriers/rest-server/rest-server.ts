import Fastify, { type FastifyInstance } from 'fastify'
import { PdpaError } from '../../errors/errors.ts'
import { listenError } from '../../ops/http.ts'
import { MAX_EVENT_BYTES } from '../../ops/limits.ts'
import type { CarrierSetup, CarrierTechnology } from '../carrier.ts'
import { RequestLane } from './request-lane.ts'
import { addRoutes, digestOf, type Endpoint } from './routes.ts'
import { serverIdentity, type TlsParameters } from './tls.ts'

interface RestParameters extends TlsParameters {
  readonly standalone: boolean
  readonly host?: string
  readonly port?: number
  readonly https: boolean
  readonly userName?: string
  readonly password?: string
  readonly corsOrigins: readonly string[]
}

const DEFAULT_TIMEOUT_MS = 1000
const REQUEST_TIMEOUT_MS = 60_000
const CLOSE_TIMEOUT_MS = 2000

/** As in APEX, every server of the process serves every input. */
const endpoints = new Map<string, Endpoint>()

async function listen(setup: CarrierSetup<RestParameters>, credentials: Buffer | undefined): Promise<FastifyInstance> {
  const { host = '', port = 0, https, corsOrigins } = setup.parameters
  const options = { bodyLimit: MAX_EVENT_BYTES, requestTimeout: REQUEST_TIMEOUT_MS }
  const app = Fastify({ ...options, ...(https && { https: serverIdentity(setup) }) })
  addRoutes(app, endpoints, { credentials, corsOrigins })
  try {
    await app.listen({ host, port })
  } catch (error) {
    throw listenError(host, port, '"host" and "port"', error)
  }
  setup.log.info(`taking events at ${https ? 'https' : 'http'}://${host}:${port}/apex/${setup.name}/EventIn`)
  return app
}

async function close(app: FastifyInstance): Promise<void> {
  // Every request has been answered by now. A client that is slow to read must not hold us up.
  const timer = setTimeout(() => app.server.closeAllConnections(), CLOSE_TIMEOUT_MS)
  await app.close()
  clearTimeout(timer)
}

export const restServer: CarrierTechnology = {
  async openInput(setup: CarrierSetup<RestParameters>) {
    const { name, parameters, peerTimeoutMs = DEFAULT_TIMEOUT_MS } = setup
    if (endpoints.has(name)) throw new PdpaError('bad-input', `there is already a REST input named "${name}"`)
    const { userName, password, standalone } = parameters
    const credentials = userName && password ? digestOf(`${userName}:${password}`) : undefined
    const lane = new RequestLane(name, peerTimeoutMs)
    const app = standalone ? await listen(setup, credentials) : undefined
    endpoints.set(name, { lane, credentials })
    return {
      async *lanes() {
        yield lane
      },
      problem: async () => undefined,
      async close() {
        endpoints.delete(name)
        if (app) await close(app)
      },
    }
  },

  /** A reply goes back through its record's `answer`, so there is nothing to send here. */
  openOutput: async () => ({ send: async () => [], problem: async () => undefined, close: async () => undefined }),
}
