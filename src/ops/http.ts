import { once } from 'node:events'
import { createServer, type IncomingMessage, type RequestListener } from 'node:http'
import { hasCode, messageOf, PdpaError } from '../errors/errors.ts'
import { BASIC_CHALLENGE, isAuthorized } from './basic-auth.ts'
import type { Identity } from './key-stores.ts'
import type { Metrics } from './metrics.ts'

interface Reply {
  readonly status: number
  readonly body: string
  readonly type?: string
}

export interface OpsServer {
  close(): void
}

/** A port that this process cannot listen on. */
export class PortError extends PdpaError {
  readonly port: number

  constructor(port: number, message: string, details: { hint: string; cause?: unknown }) {
    super('carrier-failed', message, details)
    this.port = port
  }
}

export function listenError(host: string, port: number, setting: string, cause: unknown): PortError {
  const problem = hasCode(cause, 'EADDRINUSE') ? 'the port is in use' : messageOf(cause)
  const hint = `choose another with ${setting}`
  return new PortError(port, `cannot listen on ${host}:${port}: ${problem}`, { cause, hint })
}

export interface OpsOptions {
  readonly host: string
  readonly port: number
  readonly metrics: Metrics | undefined
  /** The process is ready when this finds none. */
  readonly problems: () => Promise<string[]>
  /** More paths that answer as `/readyz` does, each by its own problems. */
  readonly probes?: ReadonlyMap<string, () => Promise<string[]>>
  /** From `digestOf`. A probe needs none, but is then not told what is wrong. */
  readonly credentials?: Buffer | undefined
  readonly identity?: Identity | undefined
  /** More paths, each of which answers with JSON. */
  readonly routes?: ReadonlyMap<string, () => Promise<object>>
}

const json = (status: number, body: object): Reply => ({ status, body: JSON.stringify(body) })

/** Serves `/metrics`, `/healthz` and `/readyz`. */
export async function serveOps(options: OpsOptions): Promise<OpsServer> {
  const { host, port, metrics, problems, credentials, identity, probes, routes } = options
  metrics?.watchReadiness(problems)

  async function reply({ url = '', headers }: IncomingMessage): Promise<Reply> {
    const [path = ''] = url.split('?')
    const trusted = isAuthorized(credentials, headers.authorization)
    if (path === '/healthz') return json(200, { alive: true })
    const probe = path === '/readyz' ? problems : probes?.get(path)
    if (probe) {
      const found = await probe()
      return json(found.length === 0 ? 200 : 503, { ready: found.length === 0, problems: trusted ? found : undefined })
    }
    if (!trusted) return json(401, { errorMessage: 'wrong or missing credentials' })
    if (path === '/metrics' && metrics) return { status: 200, body: await metrics.render(), type: metrics.contentType }
    const route = routes?.get(path)
    if (route) return json(200, await route())
    const paths = [...(routes?.keys() ?? []), ...(metrics ? ['/metrics'] : []), '/healthz']
    return json(404, { errorMessage: `try ${paths.join(', ')} or /readyz` })
  }

  const answer: RequestListener = async (request, response) => {
    const failed = (error: unknown): Reply => json(500, { errorMessage: messageOf(error) })
    const { status, body, type = 'application/json' } = await reply(request).catch(failed)
    response.writeHead(status, { 'content-type': type, ...(status === 401 && { 'www-authenticate': BASIC_CHALLENGE }) })
    response.end(body)
  }
  const server = identity ? (await import('node:https')).createServer(identity, answer) : createServer(answer)
  try {
    await once(server.listen(port, host), 'listening')
  } catch (error) {
    throw listenError(host, port, 'PDPA_HTTP_HOST and PDPA_HTTP_PORT', error)
  }
  return { close: () => server.close().closeAllConnections() }
}
