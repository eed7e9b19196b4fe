import { messageOf } from '../../errors/errors.ts'
import { parseAvro } from '../../values/avro/parse.ts'
import { decodeItem, encodeItem } from '../../values/item-codec.ts'
import { isList } from '../avro/branches.ts'
import {
  EnumSymbol,
  GENERIC_DATA,
  GenericArray,
  GenericFixed,
  GenericRecord,
  isRecord,
  textOfBytes,
  VALUES,
} from '../avro/generic.ts'
import { SCHEMA_KINDS, SchemaObject, TYPE, typeOfKind } from '../avro/schema-object.ts'
import { UTF8 } from '../avro/utf8.ts'
import { illegalArgument, JavaException, javaText } from '../values/java-object.ts'
import { defineClass, type JavaClass } from './java-class.ts'

function parseSchema(text: string): SchemaObject {
  try {
    return new SchemaObject(parseAvro(text))
  } catch (error) {
    throw new JavaException('org.apache.avro.SchemaParseException', messageOf(error))
  }
}

function bytesIn(value: unknown): Buffer {
  if (isList(value)) return Buffer.from(textOfBytes(value), 'latin1')
  throw illegalArgument('expected an array of bytes')
}

/** A plain string, like the strings in records and the keys of maps, so that either spelling of a key finds its entry. */
function utf8(value: unknown = ''): string {
  if (value === null) throw new JavaException('java.lang.NullPointerException', 'a Utf8 cannot be made of null')
  return isList(value) ? bytesIn(value).toString() : javaText(value)
}

function record(source: unknown, deep: unknown): GenericRecord {
  if (!isRecord(source)) return new GenericRecord(typeOfKind(source, 'record'))
  return new GenericRecord(
    source[TYPE],
    deep ? (decodeItem(encodeItem(source[VALUES])) as unknown[]) : [...source[VALUES]],
  )
}

/** From a capacity and a schema, or from a schema and the elements. */
function array(first: unknown, second: unknown): GenericArray {
  if (second instanceof SchemaObject) return new GenericArray(typeOfKind(second, 'array'))
  return new GenericArray(typeOfKind(first, 'array'), isList(second) ? second : [])
}

const SCHEMA = 'org.apache.avro.Schema'

const SCHEMA_MEMBERS = {
  Parser: defineClass(`${SCHEMA}.Parser`, {
    construct: () => ({ parse: (...parts: unknown[]) => parseSchema(parts.join('')) }),
  }),
  Type: defineClass(`${SCHEMA}.Type`, { statics: SCHEMA_KINDS }),
}

const GENERIC_DATA_MEMBERS = {
  Record: defineClass(`${GENERIC_DATA}.Record`, { construct: record }),
  Array: defineClass(`${GENERIC_DATA}.Array`, { construct: array }),
  EnumSymbol: defineClass(`${GENERIC_DATA}.EnumSymbol`, {
    construct: (schema, symbol) => new EnumSymbol(typeOfKind(schema, 'enum'), javaText(symbol)),
  }),
  Fixed: defineClass(`${GENERIC_DATA}.Fixed`, {
    construct: (schema, bytes) =>
      new GenericFixed(typeOfKind(schema, 'fixed'), bytes === undefined ? undefined : new Int8Array(bytesIn(bytes))),
  }),
}

export const AVRO_CLASSES: readonly JavaClass[] = [
  defineClass(UTF8, { construct: utf8, includes: (value) => typeof value === 'string' }),
  defineClass(SCHEMA, {
    statics: {
      ...SCHEMA_MEMBERS,
      parse: (text: unknown) => parseSchema(javaText(text)),
      create: (kind: unknown) => parseSchema(`"${javaText(kind).toLowerCase()}"`),
    },
  }),
  defineClass(GENERIC_DATA, { statics: GENERIC_DATA_MEMBERS }),
  defineClass('org.apache.avro.generic.GenericRecord', {}),
  defineClass('org.apache.avro.generic.GenericArray', { includes: (value) => value instanceof GenericArray }),
  ...Object.values(SCHEMA_MEMBERS),
  ...Object.values(GENERIC_DATA_MEMBERS),
]
