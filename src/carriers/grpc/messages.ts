// The messages of ONAP CDS's blueprint processor, and their JSON.
import {
  create,
  createFileRegistry,
  type DescMessage,
  fromBinary,
  fromJson,
  type JsonObject,
  type JsonValue,
  type MessageInitShape,
  ScalarType,
  toBinary,
  toJson,
} from '@bufbuild/protobuf'
import {
  type FieldDescriptorProtoSchema,
  FileDescriptorProtoSchema,
  file_google_protobuf_struct,
  FieldDescriptorProto_Type as Type,
} from '@bufbuild/protobuf/wkt'
import { isJsonObject } from '../../text/json.ts'

/** It takes a stream of inputs and gives a stream of outputs. */
export const PROCESS_PATH = '/org.onap.ccsdk.cds.controllerblueprints.processing.api.BluePrintProcessingService/process'

/** In the order of their numbers. */
const EVENT_TYPES = ['FAILURE', 'PROCESSING', 'NOTIFICATION', 'EXECUTED', 'TRACE'].map(
  (end) => `EVENT_COMPONENT_${end}`,
)
export const FAILURE = 'EVENT_COMPONENT_FAILURE'

type Field = MessageInitShape<typeof FieldDescriptorProtoSchema>

const text = (number: number): Field => ({ number, type: Type.STRING })
const integer = (number: number): Field => ({ number, type: Type.INT32 })
const nested = (number: number, name: string): Field => ({ number, type: Type.MESSAGE, typeName: `.${name}` })
const struct = (number: number): Field => nested(number, 'google.protobuf.Struct')

/** Only the numbers and types travel, so the messages' names are ours. */
const MESSAGES: Record<string, Record<string, Field>> = {
  Input: { commonHeader: nested(1, 'Header'), actionIdentifiers: nested(2, 'Action'), payload: struct(3) },
  Output: {
    commonHeader: nested(1, 'Header'),
    actionIdentifiers: nested(2, 'Action'),
    status: nested(3, 'Status'),
    payload: struct(4),
  },
  Header: {
    timestamp: text(1),
    requestId: text(3),
    subRequestId: text(4),
    flag: nested(5, 'Flag'),
    originatorId: text(23),
  },
  Flag: { isForce: { number: 1, type: Type.BOOL }, ttl: integer(2) },
  Action: { blueprintName: text(1), blueprintVersion: text(2), actionName: text(3), mode: text(4) },
  Status: {
    code: integer(1),
    errorMessage: text(2),
    message: text(3),
    eventType: { number: 4, type: Type.ENUM, typeName: '.EventType' },
    timestamp: text(5),
  },
}

const registry = createFileRegistry(
  create(FileDescriptorProtoSchema, {
    name: 'cds.proto',
    syntax: 'proto3',
    dependency: ['google/protobuf/struct.proto'],
    enumType: [{ name: 'EventType', value: EVENT_TYPES.map((name, number) => ({ name, number })) }],
    messageType: Object.entries(MESSAGES).map(([name, fields]) => ({
      name,
      field: Object.entries(fields).map(([name, field]) => ({ ...field, name, jsonName: name })),
    })),
  }),
  () => file_google_protobuf_struct,
)

export interface Codec {
  /** Ignores the members that it does not know. */
  encode(json: JsonValue): Buffer
  decode(bytes: Uint8Array): JsonObject
}

function codec(name: string): Codec {
  const schema = registry.getMessage(name) as DescMessage
  return {
    encode: (json) =>
      Buffer.from(toBinary(schema, fromJson(schema, coerce(schema, json), { ignoreUnknownFields: true }))),
    decode: (bytes) => toJson(schema, fromBinary(schema, bytes)) as JsonObject,
  }
}

export const INPUT: Codec = codec('Input')
export const OUTPUT: Codec = codec('Output')

/** Java's parser goes beyond the standard: it takes a number as a string, and "true" as a boolean. */
function coerce(schema: DescMessage, json: JsonValue): JsonValue {
  if (!isJsonObject(json) || !Object.hasOwn(MESSAGES, schema.typeName)) return json
  const members = schema.fields.map(({ name, message, scalar }): [string, JsonValue] => {
    const value = (json as JsonObject)[name] ?? null
    if (message) return [name, coerce(message, value)]
    if (scalar === ScalarType.STRING && typeof value !== 'object') return [name, String(value)]
    if (scalar === ScalarType.BOOL && (value === 'true' || value === 'false')) return [name, value === 'true']
    return [name, value]
  })
  return Object.fromEntries(members)
}
