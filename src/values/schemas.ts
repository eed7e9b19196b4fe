import type { Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import { nearest, suggest } from '../errors/suggest.ts'
import { idOf } from '../model/keys.ts'
import type { Schema } from '../model/model.ts'
// An album of any flavour can hold Avro values.
import '../java/avro/stored-forms.ts'
import { compileJavaSchema, schemaClasses } from './java-schema.ts'
import type { SchemaCompiler, ValueType } from './value-type.ts'

const FLAVOURS = new Map<string, (isPlain: boolean) => Promise<SchemaCompiler>>([
  ['Java', async () => compileJavaSchema],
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
        : (await import('./json-schema/json-schema.ts')).compileJsonSchema,
  ],
])

/** `isPlain` is for a model whose logic is all ECMASCRIPT. */
export async function compileSchema(schema: Schema, isPlain = false): Promise<ValueType> {
  const load = FLAVOURS.get(schema.flavour)
  if (load) return (await load(isPlain))(schema)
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
      const type = await compileSchema(schema, isPlain)
      types.set(id, type)
      // APEX passes over such rules too, so its models still load.
      for (const { message, hint, isCertain } of type.unapplied ?? [])
        report[isPlain && isCertain ? 'error' : 'warning'](
          'unapplied-rule',
          `schema "${id}": ${message}`,
          schema.key.at,
          hint,
        )
      reportOpaque(schema, report)
    } catch (error) {
      if (!(error instanceof PdpaError)) throw error
      report.error('bad-schema', `schema "${id}": ${error.message}`, schema.key.at, error.hint)
    }
  }
  return types
}

function reportOpaque({ key, flavour, definition }: Schema, report: Report): void {
  if (flavour !== 'Java' || schemaClasses().includes(definition)) return
  const message = `schema "${idOf(key)}" names the unknown class ${definition}, so it holds plain JSON`
  const likely = nearest(definition, schemaClasses())
  if (likely) report.warning('unknown-class', message, key.at, `did you mean "${likely}"?`)
  else report.note('unknown-class', message, key.at)
}
