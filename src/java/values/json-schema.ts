// Schemas of the flavour "Json". Values are checked as they enter and leave, and not in between.

import type { Schema } from '../../model/model.ts'
import type { Json } from '../../text/json.ts'
import { objectInOrder } from '../../text/member-order.ts'
import { BadValue, parseText } from '../../values/bad-value.ts'
import { describeValue } from '../../values/describe.ts'
import { approximate, holds, readJsonSchema } from '../../values/json-schema/validator.ts'
import { checkDepth, HELPER_STYLE, type JsonStyle, writeJson } from '../../values/json-values.ts'
import type { ValueType } from '../../values/value-type.ts'
import { JavaList } from '../collections/collections.ts'
import { JavaMap, LinkedHashMap } from '../collections/maps.ts'
import { toJavaValue } from './from-json.ts'

export function compileJsonSchema(schema: Schema): ValueType {
  const { validate, className, unapplied } = readJsonSchema(schema.definition)

  // APEX drops null members before it validates, so schemas in use rely on that. They stay where a schema needs them.
  function fromJson(json: Json): unknown {
    const pruned = holds(json, isNull) ? withoutNulls(json) : json
    const fault = validate(approximate(pruned))
    if (!fault) return toJavaValue(pruned)
    if (pruned !== json && !validate(approximate(json))) return toJavaValue(json)
    throw fault
  }

  function write(value: unknown, style: JsonStyle = {}): string {
    const pruned = writeJson(value, { omitNulls: true, ...style })
    const fault = validate(JSON.parse(pruned))
    if (!fault) return pruned
    const whole = writeJson(value, style)
    if (!validate(JSON.parse(whole))) return whole
    throw fault
  }

  /** Text is JSON, unless it fails as that and the schema takes it as it is. */
  function fromText(text: string): unknown {
    try {
      const json = parseText(text, describeValue(text))
      return validate(approximate(json)) ? fromJson(json) : toJavaValue(json)
    } catch (error) {
      if (validate(text)) throw error
      return text
    }
  }

  function coerce(value: unknown): unknown {
    if (value instanceof JavaMap || value instanceof JavaList) return value
    if (typeof value !== 'string') return toJavaValue(parseText(writeJson(value), 'the value'))
    // A string field that is passed on must stay a string, even if it reads "5".
    return /^\s*[{[]/.test(value) || validate(value) ? fromText(value) : value
  }

  function create(nestedType?: string): unknown {
    if (nestedType !== undefined) throw new BadValue('a JSON Schema has no named types; use a java.util.HashMap')
    if (className === 'java.util.Map') return new LinkedHashMap()
    if (className === 'java.util.List') return new JavaList()
    throw new BadValue('only an object or an array has a blank value; pass createNewInstance its text')
  }

  return {
    schema,
    className,
    unapplied,
    fromJson,
    fromText,
    coerce,
    toJson: (value) => write(value),
    toText: (value) => write(value, HELPER_STYLE),
    create,
  }
}

const isNull = (json: Json): boolean => json === null

function withoutNulls(json: Json, depth = 0): Json {
  if (typeof json !== 'object' || json === null) return json
  checkDepth(depth)
  if (Array.isArray(json)) return json.map((item) => withoutNulls(item, depth + 1))
  const members = Object.entries(json).filter(([, member]) => member !== null)
  return objectInOrder(members.map(([name, member]) => [name, withoutNulls(member, depth + 1)]))
}
