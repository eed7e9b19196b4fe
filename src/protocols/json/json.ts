import type { Protocol } from '../protocol.ts'
import { createJsonDecoder } from './decode.ts'
import { createJsonEncoder } from './encode.ts'
import { createJsonFramer } from './frame.ts'

export const json: Protocol = {
  carriesFailures: ({ headers, parameters }) => headers && parameters.pojoField === undefined,
  createDecoder: createJsonDecoder,
  createEncoder: createJsonEncoder,
  createFramer: createJsonFramer,
}
