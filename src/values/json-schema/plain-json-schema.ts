// Schemas of the flavour "Json" in a model whose logic is all ECMASCRIPT. A value is the JSON itself, nulls and all.
import type { Schema } from '../../model/model.ts'
import { type Json, parseJson } from '../../text/json.ts'
import { BadValue } from '../bad-value.ts'
import { checkNesting, writeJson } from '../json-values.ts'
import type { ValueType } from '../value-type.ts'
import { createStandIns } from './stand-ins.ts'
import { readJsonSchema } from './validator.ts'

export function compilePlainJsonSchema(schema: Schema): ValueType {
  const { validate, className, unapplied } = readJsonSchema(schema.definition)
  const withStandIns = createStandIns(schema.definition)
  function check(json: Json): void {
    const fault = validate(withStandIns(json), json)
    if (fault) throw fault
  }
  return {
    schema,
    className,
    unapplied,
    fromJson(json) {
      check(checkNesting(json))
      return json
    },
    coerce: (value) => (typeof value === 'object' ? parseJson(writeJson(value)) : value),
    toJson(value) {
      const text = writeJson(value)
      check(parseJson(text))
      return text
    },
    create() {
      throw new BadValue('ECMASCRIPT logic writes a blank value itself, as {} or []')
    },
  }
}
