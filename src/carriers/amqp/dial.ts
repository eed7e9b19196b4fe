// One AMQP connection at a time, to each of a provider's addresses in turn.
import { once } from 'node:events'
import { isIP, connect as plain, type Socket } from 'node:net'
import { connect as secure } from 'node:tls'
import rhea, { type AmqpError, type Connection, type EventContext } from 'rhea'
import { clientTls } from '../../ops/key-stores.ts'
import { onAbort } from '../../ops/waiting.ts'
import type { CarrierSetup } from '../carrier.ts'
import { type JmsParameters, portOf, urlsIn, usesTls } from './parameters.ts'

/** TCP finds a dead peer. AMQP's own heartbeats would go unread while a full inbox holds the broker back. */
const KEEP_ALIVE_MS = 10_000
const ENDINGS = ['disconnected', 'connection_close', 'session_close', 'sender_close', 'receiver_close']

export interface Dialled {
  readonly connection: Connection
  readonly socket: Socket
  close(): Promise<void>
}

export const describe = ({ condition, description }: AmqpError): string =>
  [condition, description].filter(Boolean).join(': ')

export function createDialler({ parameters, javaProperties, fileRoot }: CarrierSetup<JmsParameters>): {
  readonly broker: string
  dial(life: AbortController): Promise<Dialled>
} {
  const { providerUrl, securityPrincipal: username, securityCredentials: password } = parameters
  const urls = urlsIn(providerUrl) as URL[]
  const stores = urls.some((url) => usesTls(url, providerUrl)) ? clientTls(javaProperties, fileRoot) : {}
  let attempts = 0

  async function dial(life: AbortController): Promise<Dialled> {
    const url = urls[attempts++ % urls.length] as URL
    const [host, port] = [url.hostname.replace(/^\[|\]$/g, ''), portOf(url)]
    const isTls = usesTls(url, providerUrl)
    const socket = isTls
      ? secure({ host, port, ...stores, ...(!isIP(host) && { servername: host }) })
      : plain(port, host)
    socket.setKeepAlive(true, KEEP_ALIVE_MS).setNoDelay(true)
    const container = rhea.create_container()
    const end = (error: unknown): void => life.abort(error)
    container.on('error', end).on('protocol_error', end)
    for (const ending of ENDINGS) container.on(ending, (context) => end(causeOf(context)))

    const mechanisms = rhea.sasl.client_mechanisms()
    if (username && password) mechanisms.enable_plain(username, password)
    else {
      if (isTls && stores.cert) mechanisms.enable_external()
      mechanisms.enable_anonymous('anonymous')
    }
    const connect = (_port: number, _host: string, _options: unknown, connected: () => void): Socket =>
      socket.once(isTls ? 'secureConnect' : 'connect', connected)
    const options = { host, port, hostname: host, reconnect: false, sasl_mechanisms: mechanisms, connect }
    const connection = container.connect(options)
    // The library clears its timers only when it hears of an error or of the end.
    onAbort(life.signal, () => socket.destroy(new Error('the connection was closed')))
    await once(connection, 'connection_open', { signal: life.signal })
    return {
      connection,
      socket,
      // The links are left open, since to close one is to give up its durable subscription.
      async close() {
        connection.close()
        await once(socket, 'close')
      },
    }
  }
  return { broker: urls.map((url) => `${url.protocol}//${url.hostname}:${portOf(url)}`).join(', '), dial }
}

function causeOf({ error, receiver, sender, session, connection }: EventContext): Error {
  const cause = error ?? (receiver ?? sender ?? session ?? connection).error
  if (cause && 'condition' in cause) return new Error(describe(cause as AmqpError))
  return cause instanceof Error ? cause : new Error('the broker closed the connection')
}
