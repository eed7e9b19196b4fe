import { once } from 'node:events'
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http'
import { createServer as createTlsServer, type ServerOptions } from 'node:https'
import type { AddressInfo } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'

export interface PeerRequest {
  method: string
  /** With the query, as it was sent. */
  path: string
  headers: IncomingHttpHeaders
  body: string
}

interface PeerResponse {
  status?: number
  headers?: Record<string, string>
  body?: string | Buffer
}

export type PeerAnswer = PeerResponse | 'reset' | 'silence'

/** An HTTP server on loopback that records its requests. It is closed at the end of the test. */
export async function startHttpPeer(
  answer: (request: PeerRequest) => PeerAnswer | Promise<PeerAnswer> = () => ({}),
  { port = 0, tls }: { port?: number; tls?: ServerOptions } = {},
) {
  const received: PeerRequest[] = []
  /** Names and values in turn, for each request. */
  const rawHeaders: string[][] = []
  const bodies: Buffer[] = []
  const connections = { opened: 0, closed: 0 }

  async function serve(incoming: IncomingMessage, response: ServerResponse) {
    const { method, url: path, headers } = incoming
    const bytes = await buffer(incoming).catch(() => undefined)
    if (bytes === undefined) return
    const body = String(bytes)
    bodies.push(bytes)
    rawHeaders.push(incoming.rawHeaders)
    received.push({ method, path, headers, body })
    const given = await answer({ method, path, headers, body })
    if (given === 'reset') incoming.socket.destroy()
    else if (given !== 'silence') response.writeHead(given.status ?? 200, given.headers).end(given.body)
  }

  const server = tls ? createTlsServer(tls, serve) : createServer(serve)
  server.on('connection', (socket) => {
    connections.opened++
    socket.on('close', () => connections.closed++)
  })
  await once(server.listen(port, '127.0.0.1'), 'listening')
  const bound = (server.address() as AddressInfo).port
  const stop = () => server.close().closeAllConnections()
  onTestFinished(stop)
  return {
    port: bound,
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${bound}`,
    received,
    rawHeaders,
    bodies,
    connections,
    stop,
  }
}
