import type { JsonObject } from '@bufbuild/protobuf'
import { status as Code } from '@grpc/grpc-js'
import { messageOf } from '../../errors/errors.ts'
import { withoutSecrets } from '../../errors/secrets.ts'
import type { Payload } from '../../text/payload.ts'
import { type CallCarrier, CallFailure, type CarrierTechnology } from '../carrier.ts'
import type { Outcome } from './channel.ts'
import { type Meaning, meaningOf } from './failures.ts'
import { FAILURE, INPUT, OUTPUT, PROCESS_PATH } from './messages.ts'
import { openServer, type Setup } from './server.ts'

interface Result {
  readonly output: JsonObject
  readonly failure?: { readonly meaning: Meaning; readonly problem: string }
}

export const grpc: CarrierTechnology = {
  openOutput: async (setup: Setup) => callsToCds(setup, false),
  openService: async (setup: Setup) =>
    setup.parameters.proto === undefined ? callsToCds(setup, true) : (await import('./unary.ts')).unaryCalls(setup),
}

/** A requestor takes a failure as its reply, and a service does not. */
function callsToCds(setup: Setup, isService: boolean): CallCarrier {
  const { label, secrets, send, ...server } = openServer(setup, 'CDS')
  return {
    ...server,
    async call(message, signal) {
      const outcome = await send(PROCESS_PATH, encode(message.payload), message, signal)
      const { output, failure } = resultOf(outcome, secrets)
      const body = JSON.stringify(output)
      const reply = setup.peerParameters && body
      if (!failure) return isService ? body : reply
      const [kind, peer] = failure.meaning
      if (reply && peer === 'up') return reply
      throw new CallFailure(kind, `${label}: ${failure.problem}`, {
        peer,
        status: isService ? outcome.status.code : undefined,
        body,
        reply: kind === 'down' ? undefined : reply,
      })
    },
  }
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
