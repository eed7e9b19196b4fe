// The schemas of a JSON handler that has a registry.
import type { Json, JsonObject } from '../../text/json.ts'
import type { EventType } from '../../values/events.ts'
import { writeJson } from '../../values/json-values.ts'
import { HEADERS } from '../headers.ts'
import type { Lookup, LookupSetup, ProtocolSettings } from '../protocol.ts'
import type { RegistryParameters } from './client.ts'
import { createRegistryLookup } from './lookups.ts'

const JSON_TYPES = new Map([
  ...['String', 'Boolean'].map((name) => [`java.lang.${name}`, name.toLowerCase()] as const),
  ...['Byte', 'Short', 'Integer', 'Long'].map((name) => [`java.lang.${name}`, 'integer'] as const),
  ...['Float', 'Double'].map((name) => [`java.lang.${name}`, 'number'] as const),
  ['java.util.Map', 'object'],
  ['java.util.List', 'array'],
])

export function createJsonLookup(setup: LookupSetup): Lookup {
  return createRegistryLookup(setup, setup.settings.parameters.registry as RegistryParameters, {
    schemaType: 'JSON',
    textOf: async () => '',
    schemaFor(event) {
      const record = [event.definition.nameSpace, event.name].filter(Boolean).join('.')
      return { record, text: writeJson({ title: record, ...derivedSchema(event, setup.settings) }) }
    },
  })
}

/** The object is closed, since a registry takes a member that is added to an open one for an incompatible change. */
function derivedSchema({ fields }: EventType, { headers, parameters }: ProtocolSettings): JsonObject {
  if (parameters.pojoField !== undefined) return {}
  const members = fields.map(({ name, type: { schema } }): [string, Json] => {
    const type = JSON_TYPES.get(schema.definition)
    return [name, type ? { type: [type, 'null'] } : {}]
  })
  const head = headers ? HEADERS.map((name) => [name, { type: 'string' }]) : []
  return { type: 'object', properties: Object.fromEntries([...head, ...members]), additionalProperties: false }
}
