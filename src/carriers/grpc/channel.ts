// The connection to a gRPC server, and one call on it.

import { isIP, isIPv6 } from 'node:net'
import { checkServerIdentity, createSecureContext } from 'node:tls'
import {
  type ChannelCredentials,
  Client,
  status as Code,
  connectivityState,
  credentials,
  Metadata,
  type StatusObject,
} from '@grpc/grpc-js'
import type { ClientTls } from '../../ops/key-stores.ts'
import { MAX_EVENT_BYTES } from '../../ops/limits.ts'
import { onAbort, unlessAborted } from '../../ops/waiting.ts'

const OPTIONS = {
  'grpc.enable_retries': 0,
  'grpc.enable_http_proxy': 0,
  'grpc.initial_reconnect_backoff_ms': 100,
  'grpc.max_reconnect_backoff_ms': 2000,
  'grpc.dns_min_time_between_resolutions_ms': 2000,
  'grpc.max_receive_message_length': MAX_EVENT_BYTES,
  'grpc.use_local_subchannel_pool': 1,
}

export interface Outcome {
  readonly status: StatusObject
  /** Those before it only report progress. */
  readonly lastOutput: Buffer | undefined
}

const HEALTH_PATH = '/grpc.health.v1.Health/Check'

const asIs = (bytes: Buffer): Buffer => bytes

/** The library always sends a server name, and newer Nodes refuse an IP address as one. This name is nobody's. */
const NAMELESS = { 'grpc.ssl_target_name_override': 'address.invalid' }

/** The certificate is held against the host, whatever name was sent. */
function credentialsOf(host: string, tls: ClientTls | undefined): ChannelCredentials {
  if (!tls) return credentials.createInsecure()
  return credentials.createFromSecureContext(createSecureContext(tls), {
    checkServerIdentity: (_sent, certificate) => checkServerIdentity(host, certificate),
  })
}

export class Channel {
  readonly address: string
  readonly #client: Client

  constructor(host: string, port: number, tls: ClientTls | undefined) {
    this.address = `${isIPv6(host) ? `[${host}]` : host}:${port}`
    this.#client = new Client(`dns:${this.address}`, credentialsOf(host, tls), {
      ...OPTIONS,
      ...(isIP(host) && NAMELESS),
    })
  }

  get failing(): boolean {
    return this.#client.getChannel().getConnectivityState(false) === connectivityState.TRANSIENT_FAILURE
  }

  /** A call's status cannot tell a server that was never reached from one that failed midway, so this comes first. */
  async connect(deadline: number, signal: AbortSignal): Promise<boolean> {
    const channel = this.#client.getChannel()
    while (!signal.aborted) {
      const state = channel.getConnectivityState(true)
      if (state === connectivityState.READY) return true
      if (state !== connectivityState.IDLE && state !== connectivityState.CONNECTING) break
      const change = new Promise((resolve) => channel.watchConnectivityState(state, deadline, resolve))
      await unlessAborted(change, signal).catch(() => undefined)
      if (Date.now() >= deadline) break
    }
    return false
  }

  /** Asks for the standard health check, which need not be served. Gives the cause if no server answers. */
  async whyUnreachable(deadline: number, signal: AbortSignal): Promise<string | undefined> {
    const { code, details } = (await this.call(HEALTH_PATH, Buffer.alloc(0), {}, deadline, signal)).status
    return [Code.UNAVAILABLE, Code.DEADLINE_EXCEEDED, Code.CANCELLED].includes(code) ? details : undefined
  }

  /** On the wire, a unary call is a stream of one message each way. */
  call(
    path: string,
    input: Buffer,
    headers: Record<string, string>,
    deadline: number,
    signal: AbortSignal,
  ): Promise<Outcome> {
    const metadata = new Metadata()
    for (const [name, value] of Object.entries(headers)) metadata.set(name, value)
    const stream = this.#client.makeBidiStreamRequest(path, asIs, asIs, metadata, { deadline })
    const stopListening = onAbort(signal, () => stream.cancel())
    return new Promise<Outcome>((resolve) => {
      let lastOutput: Buffer | undefined
      stream.on('data', (output: Buffer) => {
        lastOutput = output
      })
      stream.on('error', (status: StatusObject) => resolve({ status, lastOutput }))
      // The status can overtake outputs that are still in the stream's buffer.
      stream.on('status', (status: StatusObject) => stream.on('end', () => resolve({ status, lastOutput })))
      stream.end(input)
    }).finally(stopListening)
  }

  close(): void {
    this.#client.close()
  }
}
