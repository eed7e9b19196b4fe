// What all calls to a gRPC server have in common, whatever their messages.
import { status as Code } from '@grpc/grpc-js'
import { basicAuthorization } from '../../ops/basic-auth.ts'
import { clientTls } from '../../ops/key-stores.ts'
import { traceContextOf } from '../../text/trace-context.ts'
import { type CallCarrier, CallFailure, type CarrierSetup, type Message, messageId } from '../carrier.ts'
import { Channel, type Outcome } from './channel.ts'

export type Setup = CarrierSetup<{
  readonly host: string
  readonly port: number
  readonly username?: string
  readonly password?: string
  /** In seconds. */
  readonly timeout: number
  readonly tls?: boolean
  /** Only a service has these. */
  readonly timeoutMs?: number
  readonly bearer?: string
  readonly proto?: string
  readonly method?: string
}>

interface Server extends Omit<CallCarrier, 'call'> {
  readonly label: string
  /** What its errors must not repeat. */
  readonly secrets: readonly (string | undefined)[]
  /** Throws `CallFailure` if the call has no outcome. */
  send(path: string, input: Buffer, message: Message, signal: AbortSignal): Promise<Outcome>
}

export function openServer({ parameters, javaProperties, fileRoot }: Setup, name: string): Server {
  const { host, port, username, password = '', bearer, timeout, timeoutMs = timeout * 1000, tls } = parameters
  const channel = new Channel(host, port, tls ? clientTls(javaProperties, fileRoot) : undefined)
  const label = `${name} at ${channel.address}`
  const unreachable = `${label} cannot be reached`
  const authorization = bearer ? `Bearer ${bearer}` : username && basicAuthorization(username, password)
  const deadline = (): number => Date.now() + timeoutMs
  return {
    label,
    secrets: [authorization?.split(' ')[1], parameters.password],
    idempotent: false,
    async send(path, input, message, signal) {
      if (!(await channel.connect(deadline(), signal))) {
        const cause = channel.failing ? await channel.whyUnreachable(deadline(), signal) : undefined
        throw new CallFailure('down', cause ? `${unreachable}: ${cause}` : unreachable)
      }
      const id = messageId(message)
      const headers = {
        ...traceContextOf(message.headers),
        ...(authorization && { authorization }),
        'pdpa-id': id,
        'idempotency-key': id,
      }
      const outcome = await channel.call(path, input, headers, deadline(), signal)
      // Our own stopping is no news about the server, so the policy must not hear of it.
      if (signal.aborted && outcome.status.code !== Code.OK)
        throw new CallFailure('uncertain', `${label}: the call was cancelled`)
      return outcome
    },
    probe: async (signal) => (await channel.whyUnreachable(deadline(), signal)) === undefined,
    problem: async () => (channel.failing ? unreachable : undefined),
    close: async () => channel.close(),
  }
}
