import { sharedKey } from '../../src/java/apex/artifact-key.ts'
import { SchemaHelper } from '../../src/java/apex/schema-helper.ts'
import { parseJson } from '../../src/text/json.ts'
import { compileSchema } from '../../src/values/schemas.ts'

/** A compiled schema, with its helper and the way from JSON text to a value and back. */
export async function valueType(flavour: string, definition: unknown) {
  const key = { name: 'Type', version: '0.0.1' }
  const type = await compileSchema({ key, flavour, definition: JSON.stringify(definition) })
  const read = (text: string) => type.fromJson(parseJson(text))
  const rewrite = (text: string) => type.toJson(type.coerce(read(text)))
  return { ...type, read, rewrite, helper: new SchemaHelper(type, sharedKey(key)) }
}

export function avroRecord(name: string, fields: Record<string, unknown>) {
  return { type: 'record', name, fields: Object.entries(fields).map(([name, type]) => ({ name, type })) }
}
