import type { Protocol, ProtocolSettings } from '../protocol.ts'
import { createJsonDecoder } from './decode.ts'
import { createJsonEncoder, createJsonWriter } from './encode.ts'
import { createEnvelopeDecoder, rewrapping } from './envelopes.ts'
import { createJsonFramer } from './frame.ts'
import { withLayouts } from './layouts.ts'

const isWrapped = ({ envelope }: ProtocolSettings): boolean => Boolean(envelope?.split ?? envelope?.cloudEvents)

export const json: Protocol = {
  carriesFailures: ({ headers, parameters, envelope }) =>
    headers && (parameters.pojoField ?? envelope?.body) === undefined,
  createDecoder: (events, settings) =>
    isWrapped(settings)
      ? createEnvelopeDecoder(events, settings)
      : withLayouts(createJsonDecoder(events, settings), settings),
  createEncoder: (settings) =>
    isWrapped(settings) ? rewrapping(createJsonEncoder(settings)) : createJsonEncoder(settings),
  createWriter: createJsonWriter,
  createFramer: createJsonFramer,
}
