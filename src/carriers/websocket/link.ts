import { once } from 'node:events'
import type { WebSocket } from 'ws'
import { hasCode, messageOf } from '../../errors/errors.ts'
import type { Login } from '../../ops/basic-auth.ts'
import { MAX_EVENT_BYTES, tooLong } from '../../ops/limits.ts'
import { within } from '../../ops/waiting.ts'
import type { TlsParameters } from '../rest-server/tls.ts'

export interface WebSocketParameters extends TlsParameters, Login {
  readonly wsClient: boolean
  readonly host: string
  readonly port: number
  /** It may hold a token, and so is in no message. */
  readonly path?: string
  readonly wss: boolean
  readonly sendTimeout: number
  readonly corsOrigins?: readonly string[]
}

export interface LinkUser {
  /** No peer is connected before this resolves. */
  readonly ready: Promise<void>
  onPeer(socket: WebSocket): void
}

/** A client's one connection, or a server's many. Events can flow either way on both. */
export interface Link {
  readonly url: string
  /** Those that are open. */
  peers(): WebSocket[]
  problem(): string | undefined
  /** Resolves when no more messages can come. May be called again. */
  close(): Promise<void>
}

/** An input never writes, so without TCP's probes it would wait for ever on a peer that has vanished. */
export const KEEP_ALIVE_MS = 30_000

const GOING_AWAY = 1001
const CLOSE_TIMEOUT_MS = 2000

export function urlOf({ wss, host, port }: WebSocketParameters): string {
  return `${wss ? 'wss' : 'ws'}://${host.includes(':') ? `[${host}]` : host}:${port}`
}

export function explain(error: Error): string {
  return hasCode(error, 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH') ? tooLong('a message', MAX_EVENT_BYTES) : messageOf(error)
}

/** What the peer sent before it saw our closing frame still arrives. */
export async function hangUp(socket: WebSocket): Promise<void> {
  if (socket.readyState === socket.CLOSED) return
  const closed = once(socket, 'close').catch(() => undefined)
  socket.close(GOING_AWAY)
  await within(CLOSE_TIMEOUT_MS, closed).catch(() => socket.terminate())
  await closed
}
