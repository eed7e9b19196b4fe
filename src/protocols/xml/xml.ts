import type { Protocol } from '../protocol.ts'
import { createXmlDecoder } from './decode.ts'
import { createXmlEncoder } from './encode.ts'
import { createXmlFramer } from './frame.ts'

export const xml: Protocol = {
  // APEX's XML schema has no element for the message, and without it a failure would pass for a result.
  carriesFailures: () => false,
  createDecoder: createXmlDecoder,
  createEncoder: createXmlEncoder,
  createFramer: createXmlFramer,
}
