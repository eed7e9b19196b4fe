// Calls a method of a .proto file. Requests and replies are protobuf's JSON, with the names that the file has.
import { fromBinary, fromJsonString, toBinary, toJsonString } from '@bufbuild/protobuf'
import { status as Code } from '@grpc/grpc-js'
import { messageOf } from '../../errors/errors.ts'
import { withoutSecrets } from '../../errors/secrets.ts'
import { parseJson } from '../../text/json.ts'
import { bytesOf, type Payload } from '../../text/payload.ts'
import { type CallCarrier, CallFailure } from '../carrier.ts'
import { meaningOf } from './failures.ts'
import { findMethod } from './proto-file.ts'
import { openServer, type Setup } from './server.ts'

/** Protobuf's JSON has a long number as text, so that it stays exact. */
const longsAsText = (_: string, value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value)

export function unaryCalls(setup: Setup): CallCarrier {
  const { proto = '', method = '' } = setup.parameters
  const { path, input, output, registry } = findMethod(proto, method, setup.fileRoot)
  const { label, secrets, send, ...server } = openServer(setup, method)

  function encode(payload: Payload): Buffer {
    try {
      const json = JSON.stringify(parseJson(bytesOf(payload).toString()), longsAsText)
      return Buffer.from(toBinary(input, fromJsonString(input, json, { registry })))
    } catch (error) {
      throw new CallFailure('rejected', `${label}: the request does not fit: ${messageOf(error)}`)
    }
  }

  return {
    ...server,
    async call(message, signal) {
      const outcome = await send(path, encode(message.payload), message, signal)
      const { status, lastOutput } = outcome
      if (status.code !== Code.OK) {
        const [[kind, peer], body] = [meaningOf(outcome), withoutSecrets(status.details, secrets)]
        throw new CallFailure(kind, `${label}: ${Code[status.code]}: ${body}`, { peer, status: status.code, body })
      }
      try {
        if (!lastOutput) throw new Error('there is none')
        // A zero or an empty text is not on the wire, and the reply's event still needs its field.
        const form = { registry, useProtoFieldName: true, alwaysEmitImplicit: true }
        return toJsonString(output, fromBinary(output, lastOutput), form)
      } catch (error) {
        throw new CallFailure('rejected', `${label}: the reply is no ${output.typeName}: ${messageOf(error)}`)
      }
    },
  }
}
