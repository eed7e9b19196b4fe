import { required } from '../model/keys.ts'
import { createJsonDecoder } from './json/decode.ts'
import { createJsonEncoder } from './json/encode.ts'
import { createJsonFramer } from './json/frame.ts'
import type { Protocol } from './protocol.ts'

const PROTOCOLS = new Map<string, () => Promise<Protocol>>([
  [
    'JSON',
    async () => ({
      createDecoder: createJsonDecoder,
      createEncoder: createJsonEncoder,
      createFramer: createJsonFramer,
    }),
  ],
])

export function loadProtocol(label: string): Promise<Protocol> {
  return required(PROTOCOLS, label)()
}
