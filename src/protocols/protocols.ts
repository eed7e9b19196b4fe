import { required } from '../model/keys.ts'
import { json } from './json/json.ts'
import type { Protocol } from './protocol.ts'
import { withRegistryFraming } from './registry/json-framing.ts'

/** Each also has a schema for its parameters, in `schemas/protocols/`. */
const PROTOCOLS = new Map<string, () => Promise<Protocol>>([
  ['JSON', async () => withRegistryFraming(json)],
  ['APEX', async () => (await import('../java/apex/protocol.ts')).apex],
  ['AVRO', async () => (await import('./avro/avro.ts')).avro],
  ['XML', async () => (await import('./xml/xml.ts')).xml],
  ['YAML', async () => (await import('./yaml/yaml.ts')).yaml],
])

export function loadProtocol(label: string): Promise<Protocol> {
  return required(PROTOCOLS, label)()
}
