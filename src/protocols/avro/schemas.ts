// Where an Avro handler's schemas come from: its config, its event types, or a registry by way of facts.
import type { Json } from '../../text/json.ts'
import { escapeFieldName, escapeName } from '../../values/avro/names.ts'
import { parseAvro } from '../../values/avro/parse.ts'
import { type AvroType, branchesOf, type Field, type RecordType } from '../../values/avro/types.ts'
import { definitionOf } from '../../values/avro/write-schema.ts'
import type { EventType } from '../../values/events.ts'
import { writeJson } from '../../values/json-values.ts'
import { memoize } from '../../values/memo.ts'
import { HEADERS } from '../headers.ts'
import type { Facts, ProtocolSettings } from '../protocol.ts'
import type { RegistryParameters } from '../registry/client.ts'
import { FACTS } from '../registry/framing.ts'

export interface AvroParameters {
  readonly schema?: Json
  readonly schemaFile?: string
  readonly pojoField?: string
  readonly registry?: RegistryParameters
}

export const avroParameters = ({ parameters }: ProtocolSettings): AvroParameters => parameters

export const parsedSchema: (text: string) => AvroType = memoize(parseAvro)

export const schemaText = (type: AvroType): string => writeJson(definitionOf(type))

/** In a config, a schema may be JSON, the text of JSON, or a bare name such as `string`. */
export function inlineSchema({ schema }: AvroParameters): string | undefined {
  if (schema === undefined) return undefined
  return typeof schema === 'string' && !/^\w+$/.test(schema) ? schema : writeJson(schema)
}

/** Gives the handler's schema, or nothing if each event has a derived one. */
export function givenSchema(settings: ProtocolSettings, facts: Facts): () => AvroType | undefined {
  const inline = inlineSchema(avroParameters(settings))
  let latest: { readonly text: string; readonly schema: AvroType } | undefined
  return () => {
    const text = facts.get(FACTS.given) ?? inline
    if (text === undefined) return undefined
    // A search by the text would compare all of it, for each event.
    if (text !== latest?.text) latest = { text, schema: parsedSchema(text) }
    return latest.schema
  }
}

const primitive = (kind: 'null' | 'boolean' | 'int' | 'long' | 'float' | 'double' | 'string'): AvroType => ({
  kind,
  attributes: {},
})

export const STRING: AvroType = primitive('string')

/** The type of a field whose values Avro has no type for, such as a Java map of anything. */
const JSON_TEXT: AvroType = { kind: 'string', attributes: { logicalType: 'json' } }

export const holdsJson = ({ kind, attributes }: AvroType): boolean =>
  kind === 'string' && attributes.logicalType === 'json'

const JAVA_TYPES = new Map<string, AvroType>([
  ['java.lang.String', STRING],
  ['java.lang.Boolean', primitive('boolean')],
  ['java.lang.Byte', primitive('int')],
  ['java.lang.Short', primitive('int')],
  ['java.lang.Integer', primitive('int')],
  ['java.lang.Long', primitive('long')],
  ['java.lang.Float', primitive('float')],
  ['java.lang.Double', primitive('double')],
  ['java.util.UUID', { kind: 'string', attributes: { logicalType: 'uuid' } }],
])

/** Any field may be null in APEX, and the default lets a registry accept a later model that adds or drops one. */
function nullable(name: string, type: AvroType): Field {
  const branches = [primitive('null'), ...branchesOf(type).filter(({ kind }) => kind !== 'null')]
  return {
    name: escapeFieldName(name),
    type: { kind: 'union', branches, attributes: {} },
    attributes: { default: null },
  }
}

/** A record with the members that the event has in JSON, in the same order. */
export function derivedSchema(event: EventType, headers: boolean): RecordType {
  const head: Field[] = [
    ...HEADERS.map((name) => ({ name, type: STRING, attributes: {} })),
    nullable('exceptionMessage', STRING),
  ]
  const fields = [
    ...head.filter(({ name }) => headers && !event.indexOf.has(name)),
    ...event.fields.map((field) =>
      nullable(field.name, field.type.avro?.type ?? JAVA_TYPES.get(field.type.schema.definition) ?? JSON_TEXT),
    ),
  ]
  return {
    kind: 'record',
    name: [event.definition.nameSpace, escapeName(event.name)].filter(Boolean).join('.'),
    fields,
    indexOf: new Map(fields.map(({ name }, index) => [name, index])),
    attributes: {},
  }
}
