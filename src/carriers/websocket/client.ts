import { WebSocket } from 'ws'
import { basicAuthorization } from '../../ops/basic-auth.ts'
import { clientTls } from '../../ops/key-stores.ts'
import { MAX_EVENT_BYTES } from '../../ops/limits.ts'
import { backoff, pause, unlessAborted } from '../../ops/waiting.ts'
import type { CarrierSetup } from '../carrier.ts'
import { explain, hangUp, KEEP_ALIVE_MS, type Link, type LinkUser, urlOf, type WebSocketParameters } from './link.ts'

const HANDSHAKE_TIMEOUT_MS = 10_000
/** A server that hangs up sooner than this is not called again at once. */
const STEADY_MS = 1000

export function connect(setup: CarrierSetup<WebSocketParameters>, { ready, onPeer }: LinkUser): Link {
  const { parameters, javaProperties, fileRoot, log } = setup
  const url = urlOf(parameters)
  const tls = parameters.wss ? clientTls(javaProperties, fileRoot) : {}
  const { userName, password = '', bearer, path = '' } = parameters
  const authorization = bearer ? `Bearer ${bearer}` : userName && basicAuthorization(userName, password)
  const headers = authorization ? { authorization } : {}
  const options = { ...tls, headers, handshakeTimeout: HANDSHAKE_TIMEOUT_MS, maxPayload: MAX_EVENT_BYTES }
  const closing = new AbortController()
  let current: WebSocket | undefined
  let lastProblem = `${url}: not connected yet`

  /** Resolves when the connection has ended, with how long it was open. */
  function connectOnce(): Promise<number> {
    const socket = new WebSocket(url + path, options)
    let openedAt = Number.POSITIVE_INFINITY
    current = socket
    socket.on('upgrade', (response) => response.socket.setKeepAlive(true, KEEP_ALIVE_MS))
    socket.on('error', (error) => {
      lastProblem = `${url}: ${explain(error)}`
    })
    socket.on('open', () => {
      openedAt = performance.now()
      lastProblem = `${url}: the connection was closed`
      log.info(`connected to ${url}`)
      onPeer(socket)
    })
    return new Promise((resolve) => socket.on('close', () => resolve(Math.max(0, performance.now() - openedAt))))
  }

  async function stayConnected(): Promise<void> {
    for (let failures = 0; !closing.signal.aborted; failures++) {
      if ((await connectOnce()) >= STEADY_MS) failures = 0
      if (failures % 10 === 0 && !closing.signal.aborted) log.warn(`${lastProblem}; trying again`)
      await pause(backoff(failures), closing.signal)
    }
  }

  const running = unlessAborted(ready, closing.signal).then(stayConnected, () => undefined)
  const peers = (): WebSocket[] => (current?.readyState === WebSocket.OPEN ? [current] : [])
  return {
    url,
    peers,
    problem: () => (peers().length > 0 ? undefined : lastProblem),
    async close() {
      closing.abort()
      await Promise.all([current && hangUp(current), running])
    },
  }
}
