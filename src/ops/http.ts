import { once } from 'node:events'
import { createServer } from 'node:http'
import { hasCode, messageOf, PdpaError } from '../errors/errors.ts'
import type { Metrics } from './metrics.ts'

interface Reply {
  readonly status: number
  readonly body: string
  readonly type?: string
}

export interface OpsServer {
  close(): void
}

export function listenError(host: string, port: number, setting: string, cause: unknown): PdpaError {
  const problem = hasCode(cause, 'EADDRINUSE') ? 'the port is in use' : messageOf(cause)
  const hint = `choose another with ${setting}`
  return new PdpaError('carrier-failed', `cannot listen on ${host}:${port}: ${problem}`, { cause, hint })
}

/** Serves `/metrics`, `/healthz` and `/readyz`. The process is ready when `problems` finds none. */
export async function serveOps(
  host: string,
  port: number,
  metrics: Metrics,
  problems: () => Promise<string[]>,
): Promise<OpsServer> {
  const json = (status: number, body: object): Reply => ({ status, body: JSON.stringify(body) })

  async function reply(path: string | undefined): Promise<Reply> {
    if (path === '/metrics') return { status: 200, body: await metrics.render(), type: metrics.contentType }
    if (path === '/healthz') return json(200, { alive: true })
    if (path !== '/readyz') return json(404, { errorMessage: 'try /metrics, /healthz or /readyz' })
    const found = await problems()
    return json(found.length === 0 ? 200 : 503, { ready: found.length === 0, problems: found })
  }

  const server = createServer(async (request, response) => {
    const failed = (error: unknown): Reply => json(500, { errorMessage: messageOf(error) })
    const { status, body, type = 'application/json' } = await reply(request.url?.split('?')[0]).catch(failed)
    response.writeHead(status, { 'content-type': type }).end(body)
  })
  try {
    await once(server.listen(port, host), 'listening')
  } catch (error) {
    throw listenError(host, port, 'PDPA_HTTP_HOST and PDPA_HTTP_PORT', error)
  }
  return { close: () => server.close().closeAllConnections() }
}
