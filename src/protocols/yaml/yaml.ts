import type { Protocol } from '../protocol.ts'
import { createYamlDecoder } from './decode.ts'
import { createYamlEncoder } from './encode.ts'
import { createYamlFramer } from './frame.ts'

export const yaml: Protocol = {
  carriesFailures: ({ headers }) => headers,
  createDecoder: createYamlDecoder,
  createEncoder: createYamlEncoder,
  createFramer: createYamlFramer,
}
