// One server for each port, open for as long as some input uses it.
import Fastify, { type FastifyInstance } from 'fastify'
import { listenError, PortError } from '../../ops/http.ts'
import type { Identity } from '../../ops/key-stores.ts'
import { MAX_EVENT_BYTES } from '../../ops/limits.ts'
import { addRoutes } from './routes.ts'

const REQUEST_TIMEOUT_MS = 60_000
const CLOSE_TIMEOUT_MS = 2000

export interface Address {
  readonly host: string
  readonly port: number
  readonly identity: Identity | undefined
}

interface Server extends Address {
  readonly app: Promise<FastifyInstance>
  users: number
}

const servers = new Map<number, Server>()

export const originOf = ({ host, port, identity }: Address): string =>
  `${identity ? 'https' : 'http'}://${host}:${port}`

/** Returns a function that gives the port up. */
export async function usePort(address: Address): Promise<() => Promise<void>> {
  const server = servers.get(address.port) ?? { ...address, app: listen(address), users: 0 }
  if (originOf(server) !== originOf(address) || server.identity?.cert !== address.identity?.cert) {
    const problem = `port ${address.port} is already served as ${originOf(server)}${server.identity ? ', with its own certificate' : ''}`
    throw new PortError(address.port, problem, {
      hint: 'inputs that share a port need the same host and certificate',
    })
  }
  servers.set(address.port, server)
  server.users++
  async function release(): Promise<void> {
    if (--server.users > 0) return
    servers.delete(address.port)
    await server.app.then(close, () => undefined)
  }
  await server.app.catch((error) => release().then(() => Promise.reject(error)))
  return release
}

function noCompiler(): never {
  throw new Error('a route has a schema, and there is nothing to compile it')
}

async function listen({ host, port, identity }: Address): Promise<FastifyInstance> {
  const options = {
    bodyLimit: MAX_EVENT_BYTES,
    requestTimeout: REQUEST_TIMEOUT_MS,
    routerOptions: { maxParamLength: 512 },
    // No route has a schema, and Fastify's own compilers take as long to load as all the rest of it.
    schemaController: { compilersFactory: { buildValidator: noCompiler, buildSerializer: noCompiler } },
  }
  const app = Fastify({ ...options, ...(identity && { https: identity }) })
  addRoutes(app, port)
  try {
    await app.listen({ host, port })
  } catch (error) {
    throw listenError(host, port, '"host" and "port"', error)
  }
  return app
}

async function close(app: FastifyInstance): Promise<void> {
  // Every request has been answered by now. A client that is slow to read must not hold us up.
  const timer = setTimeout(() => app.server.closeAllConnections(), CLOSE_TIMEOUT_MS)
  await app.close()
  clearTimeout(timer)
}
