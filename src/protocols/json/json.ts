import type { Protocol } from '../protocol.ts'
import { createJsonDecoder } from './decode.ts'
import { createJsonEncoder, createJsonWriter } from './encode.ts'
import { createJsonFramer } from './frame.ts'
import { withLayouts } from './layouts.ts'

export const json: Protocol = {
  carriesFailures: ({ headers, parameters }) => headers && parameters.pojoField === undefined,
  createDecoder: (events, settings) => withLayouts(createJsonDecoder(events, settings), settings),
  createEncoder: createJsonEncoder,
  createWriter: createJsonWriter,
  createFramer: createJsonFramer,
}
