import type { JsonObject } from '@bufbuild/protobuf'
import { status as Code } from '@grpc/grpc-js'
import { messageOf } from '../../errors/errors.ts'
import { withoutSecrets } from '../../errors/secrets.ts'
import type { Payload } from '../../text/payload.ts'
import { CallFailure, type CarrierSetup, type CarrierTechnology, type FailureKind, messageId } from '../carrier.ts'
import { basicAuthorization } from '../http/request.ts'
import { traceContextOf } from '../trace-context.ts'
import { CdsChannel, type Outcome } from './channel.ts'
import { FAILURE, INPUT, OUTPUT } from './messages.ts'

interface GrpcParameters {
  readonly host: string
  readonly port: number
  readonly username: string
  readonly password: string
  /** In seconds. */
  readonly timeout: number
}

interface Result {
  readonly output: JsonObject
  readonly failure?: { readonly kind: FailureKind; readonly problem: string }
}

/** After these, the blueprint may have run. */
const UNCERTAIN = [Code.CANCELLED, Code.UNKNOWN, Code.ABORTED, Code.INTERNAL, Code.UNAVAILABLE, Code.DATA_LOSS]

export const grpc: CarrierTechnology = {
  async openOutput({ parameters, peerParameters }: CarrierSetup<GrpcParameters>) {
    const { host, port, username, password, timeout } = parameters
    const channel = new CdsChannel(host, port)
    const label = `CDS at ${channel.address}`
    const unreachable = `${label} cannot be reached`
    const authorization = basicAuthorization(username, password)
    return {
      concurrency: 1,
      idempotent: false,
      async call(message, signal) {
        const input = encode(message.payload)
        if (!(await channel.connect(Date.now() + timeout * 1000, signal))) throw new CallFailure('down', unreachable)
        const headers = { ...traceContextOf(message.headers), authorization, 'pdpa-id': messageId(message) }
        const outcome = await channel.process(input, headers, Date.now() + timeout * 1000, signal)
        // Our own stopping is no news about CDS, so the policy must not hear of it.
        if (signal.aborted && outcome.status.code !== Code.OK)
          throw new CallFailure('uncertain', `${label}: the call was cancelled`)
        const { output, failure } = resultOf(outcome, [authorization.split(' ')[1], password])
        if (peerParameters) return JSON.stringify(output)
        if (failure) throw new CallFailure(failure.kind, `${label}: ${failure.problem}`)
        return undefined
      },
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

function resultOf(
  { status: { code, details }, lastOutput }: Outcome,
  secrets: readonly (string | undefined)[],
): Result {
  // The wording is APEX's, since logic may test for it.
  if (code === Code.DEADLINE_EXCEEDED) return failed('uncertain', 'Timed out')
  if (code !== Code.OK)
    return failed(
      UNCERTAIN.includes(code) ? 'uncertain' : 'rejected',
      `${Code[code]}: ${withoutSecrets(details, secrets)}`,
    )
  if (!lastOutput) return failed('uncertain', 'the call ended without an answer')
  try {
    return answered(OUTPUT.decode(lastOutput))
  } catch (error) {
    return failed('uncertain', `the answer is not an ExecutionServiceOutput: ${messageOf(error)}`)
  }
}

function answered(output: JsonObject): Result {
  // A failure is the enum's zero, which protobuf's JSON leaves out.
  const status: JsonObject = { eventType: FAILURE, ...(output.status as JsonObject | undefined) }
  const problem = String(status.errorMessage ?? status.message ?? FAILURE)
  return {
    output: { ...output, status },
    ...(status.eventType === FAILURE && { failure: { kind: 'rejected', problem } }),
  }
}

function failed(kind: FailureKind, problem: string): Result {
  return { output: { status: { eventType: FAILURE, errorMessage: problem } }, failure: { kind, problem } }
}
