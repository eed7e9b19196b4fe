import type { JsonObject } from '@bufbuild/protobuf'
import { status as Code } from '@grpc/grpc-js'
import { messageOf } from '../../errors/errors.ts'
import { withoutSecrets } from '../../errors/secrets.ts'
import { basicAuthorization } from '../../ops/basic-auth.ts'
import { clientTls } from '../../ops/key-stores.ts'
import type { Payload } from '../../text/payload.ts'
import { CallFailure, type CarrierSetup, type CarrierTechnology, messageId } from '../carrier.ts'
import { traceContextOf } from '../trace-context.ts'
import { CdsChannel, type Outcome } from './channel.ts'
import { type Meaning, meaningOf } from './failures.ts'
import { FAILURE, INPUT, OUTPUT } from './messages.ts'

interface GrpcParameters {
  readonly host: string
  readonly port: number
  readonly username: string
  readonly password: string
  /** In seconds. */
  readonly timeout: number
  readonly tls?: boolean
}

interface Result {
  readonly output: JsonObject
  readonly failure?: { readonly meaning: Meaning; readonly problem: string }
}

export const grpc: CarrierTechnology = {
  async openOutput({ parameters, peerParameters, javaProperties, fileRoot }: CarrierSetup<GrpcParameters>) {
    const { host, port, username, password, timeout, tls } = parameters
    const channel = new CdsChannel(host, port, tls ? clientTls(javaProperties, fileRoot) : undefined)
    const label = `CDS at ${channel.address}`
    const unreachable = `${label} cannot be reached`
    const authorization = basicAuthorization(username, password)
    const deadline = (): number => Date.now() + timeout * 1000
    return {
      idempotent: false,
      async call(message, signal) {
        const input = encode(message.payload)
        if (!(await channel.connect(deadline(), signal))) {
          const cause = channel.failing ? await channel.whyUnreachable(deadline(), signal) : undefined
          throw new CallFailure('down', cause ? `${unreachable}: ${cause}` : unreachable)
        }
        const headers = { ...traceContextOf(message.headers), authorization, 'pdpa-id': messageId(message) }
        const outcome = await channel.process(input, headers, deadline(), signal)
        // Our own stopping is no news about CDS, so the policy must not hear of it.
        if (signal.aborted && outcome.status.code !== Code.OK)
          throw new CallFailure('uncertain', `${label}: the call was cancelled`)
        const { output, failure } = resultOf(outcome, [authorization.split(' ')[1], password])
        const reply = peerParameters && JSON.stringify(output)
        if (!failure) return reply
        const [kind, peer] = failure.meaning
        if (reply && peer === 'up') return reply
        throw new CallFailure(kind, `${label}: ${failure.problem}`, {
          peer,
          reply: kind === 'down' ? undefined : reply,
        })
      },
      probe: async (signal) => (await channel.whyUnreachable(deadline(), signal)) === undefined,
      problem: async () => (channel.failing ? unreachable : undefined),
      close: async () => channel.close(),
    }
  },
}

function encode(payload: Payload): Buffer {
  try {
    return INPUT.encode(JSON.parse(Buffer.from(payload).toString()))
  } catch (error) {
    throw new CallFailure('rejected', `the event is not an ExecutionServiceInput: ${messageOf(error)}`)
  }
}

function resultOf(outcome: Outcome, secrets: readonly (string | undefined)[]): Result {
  const { code, details } = outcome.status
  const { lastOutput } = outcome
  // The wording is APEX's, since logic may test for it.
  if (code === Code.DEADLINE_EXCEEDED) return failed(meaningOf(outcome), 'Timed out')
  if (code !== Code.OK) return failed(meaningOf(outcome), `${Code[code]}: ${withoutSecrets(details, secrets)}`)
  if (!lastOutput) return failed(['uncertain', 'up'], 'the call ended without an answer')
  try {
    return answered(OUTPUT.decode(lastOutput))
  } catch (error) {
    return failed(['uncertain', 'up'], `the answer is not an ExecutionServiceOutput: ${messageOf(error)}`)
  }
}

function answered(output: JsonObject): Result {
  // A failure is the enum's zero, which protobuf's JSON leaves out.
  const status: JsonObject = { eventType: FAILURE, ...(output.status as JsonObject | undefined) }
  const problem = String(status.errorMessage ?? status.message ?? FAILURE)
  return {
    output: { ...output, status },
    ...(status.eventType === FAILURE && { failure: { meaning: ['rejected', 'up'], problem } }),
  }
}

function failed(meaning: Meaning, problem: string): Result {
  return { output: { status: { eventType: FAILURE, errorMessage: problem } }, failure: { meaning, problem } }
}
