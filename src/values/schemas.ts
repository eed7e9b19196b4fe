import type { Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'
import { isBuiltInType } from '../model/formats/policy-yaml/conventions.ts'
import { idOf } from '../model/keys.ts'
import type { Schema } from '../model/model.ts'
import { compileBuiltInType } from './built-in-types.ts'
import type { SchemaCompiler, ValueType } from './value-type.ts'

const FLAVOURS = new Map<string, (isPlain: boolean) => Promise<SchemaCompiler>>([
  ['Java', async () => (await import('../java/values/java-schema.ts')).compileJavaSchema],
  [
    'Avro',
    async (isPlain) =>
      isPlain
        ? (await import('./avro/plain-type.ts')).compilePlainAvroSchema
        : (await import('../java/avro/avro-schema.ts')).compileAvroSchema,
  ],
  [
    'Json',
    async (isPlain) =>
      isPlain
        ? (await import('./json-schema/plain-json-schema.ts')).compilePlainJsonSchema
        : (await import('../java/values/json-schema.ts')).compileJsonSchema,
  ],
])

/** `isPlain` is for a model whose logic is all ECMASCRIPT. */
export async function compileSchema(schema: Schema, isPlain = false, report?: Report): Promise<ValueType> {
  if (isPlain && isBuiltInType(schema)) return compileBuiltInType(schema)
  const load = FLAVOURS.get(schema.flavour)
  if (load) return (await load(isPlain))(schema, report)
  const hint = suggest(schema.flavour, FLAVOURS.keys())
  throw new PdpaError('unsupported', `the flavour "${schema.flavour}" is not supported`, { hint })
}

/** The types of a model's schemas, by id. One that cannot be compiled is reported and left out. */
export async function compileSchemas(
  schemas: readonly Schema[],
  report: Report,
  isPlain = false,
): Promise<Map<string, ValueType>> {
  const types = new Map<string, ValueType>()
  for (const schema of schemas) {
    const id = idOf(schema.key)
    try {
      const type = await compileSchema(schema, isPlain, report)
      types.set(id, type)
      // APEX passes over such rules too, so its models still load.
      for (const { message, hint, isCertain } of type.unapplied ?? [])
        report[isPlain && isCertain ? 'error' : 'warning'](
          'unapplied-rule',
          `schema "${id}": ${message}`,
          schema.key.at,
          hint,
        )
    } catch (error) {
      if (!(error instanceof PdpaError)) throw error
      report.error('bad-schema', `schema "${id}": ${error.message}`, schema.key.at, error.hint)
    }
  }
  return types
}
