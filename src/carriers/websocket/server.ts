import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import { createServer as createTlsServer } from 'node:https'
import { type VerifyClientCallbackAsync, WebSocket, WebSocketServer } from 'ws'
import { challengeOf, credentialsOf, isAuthorized } from '../../ops/basic-auth.ts'
import { listenError } from '../../ops/http.ts'
import { MAX_EVENT_BYTES } from '../../ops/limits.ts'
import { isFromForeignPage } from '../../ops/origins.ts'
import { warnSparingly } from '../../ops/repeated-warnings.ts'
import { unlessAborted } from '../../ops/waiting.ts'
import type { CarrierSetup } from '../carrier.ts'
import { serverIdentity } from '../rest-server/tls.ts'
import { explain, hangUp, KEEP_ALIVE_MS, type Link, type LinkUser, urlOf, type WebSocketParameters } from './link.ts'

const MAX_PEERS = 1024

const demandUpgrade: RequestListener = (_request, response) => response.writeHead(426, { upgrade: 'websocket' }).end()

export async function listen(setup: CarrierSetup<WebSocketParameters>, { ready, onPeer }: LinkUser): Promise<Link> {
  const { parameters, log } = setup
  const { host, port, wss, corsOrigins = [] } = parameters
  const url = urlOf(parameters)
  const options = { keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS }
  const http = wss
    ? createTlsServer({ ...options, ...serverIdentity(setup) }, demandUpgrade)
    : createServer(options, demandUpgrade)
  http.maxConnections = MAX_PEERS
  try {
    await once(http.listen(port, host), 'listening')
  } catch (error) {
    throw listenError(host, port, '"host" and "port"', error)
  }
  log.info(`taking connections at ${url}`)

  const warn = (error: Error): void => warnSparingly(log, url, explain(error))
  const [credentials, closing] = [credentialsOf(parameters), new AbortController()]
  const admitting = unlessAborted(ready, closing.signal).catch(() => undefined)
  const verifyClient: VerifyClientCallbackAsync = ({ req }, answer) => {
    if (isFromForeignPage(req, corsOrigins))
      answer(false, 403, 'pages of this origin may not connect; list it in "corsOrigins"')
    else if (!isAuthorized(credentials, req.headers.authorization))
      answer(false, 401, 'wrong or missing credentials', { 'www-authenticate': challengeOf(parameters) })
    else admitting.then(() => answer(!closing.signal.aborted, 503))
  }
  const server = new WebSocketServer({ server: http, verifyClient, maxPayload: MAX_EVENT_BYTES })
  server.on('error', warn).on('connection', (socket) => onPeer(socket.on('error', warn)))
  return {
    url,
    peers: () => [...server.clients].filter(({ readyState }) => readyState === WebSocket.OPEN),
    // Having no peer is not one: a load balancer sends none to a worker that is not ready.
    problem: () => undefined,
    async close() {
      closing.abort()
      http.close().closeAllConnections()
      await Promise.all([...server.clients].map(hangUp))
    },
  }
}
