// Schemas of the flavour "Java", whose definition is a class name.

import type { Report } from '../../errors/diagnostics.ts'
import { PdpaError } from '../../errors/errors.ts'
import { nearest } from '../../errors/suggest.ts'
import { idOf } from '../../model/keys.ts'
import type { Schema } from '../../model/model.ts'
import type { Json } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { isIntegerType } from '../../values/numbers.ts'
import { type Boxing, scalarBehaviours } from '../../values/scalars.ts'
import type { Behaviour, ValueType } from '../../values/value-type.ts'
import { BigNumber, WHOLE } from '../math/big-number.ts'
import { convertNumber, JavaNumber } from './numbers.ts'
import '../stored-forms.ts'
import { toJavaValue, toPlainValue } from './from-json.ts'
import { BOXES } from './java-object.ts'
import { exactNumber, numberIn } from './numbers.ts'
import { gsonText, OBJECT_CLASSES } from './object-schemas.ts'

/** For a class that we do not have. It holds whatever JSON it is given. */
const opaque: Behaviour = {
  fromJson: (json: Json) => toPlainValue(json),
  coerce: (value) => value,
  toJson: gsonText,
  create: () => ({}),
}

const unbox: Boxing['unbox'] = (value, target) => {
  if (value instanceof BigNumber) return isIntegerType(target) ? value[WHOLE]() : value.doubleValue()
  return value instanceof JavaNumber ? convertNumber(target, value) : numberIn(value)
}

const CLASSES = new Map<string, Behaviour>([
  ...scalarBehaviours({ box: exactNumber, unbox }),
  ['java.lang.Object', { ...opaque, fromJson: (json) => toJavaValue(json) }],
  ...OBJECT_CLASSES,
])

export function schemaClasses(): string[] {
  return [...CLASSES.keys()]
}

export function behaviourOf(className: string): Behaviour | undefined {
  return CLASSES.get(className)
}

/** Lets a schema name a class of a plugin. */
export function defineSchemaClass(className: string, behaviour: Behaviour): void {
  CLASSES.set(className, behaviour)
}

export function compileJavaSchema(schema: Schema, report?: Report): ValueType {
  const box = BOXES.get(schema.definition)
  if (box)
    throw new PdpaError('unsupported', `"${schema.definition}" is a primitive type`, { hint: `use java.lang.${box}` })
  if (report && !CLASSES.has(schema.definition)) reportOpaque(schema, report)
  const behaviour = CLASSES.get(schema.definition) ?? opaque
  const { native, readsNumbersAsText = false, fromJson, coerce, toJson, writeQuickly, create } = behaviour
  const toJsonWithNulls = toJson === gsonText ? (value: unknown) => writeJson(value) : undefined
  return { schema, native, readsNumbersAsText, fromJson, coerce, toJson, toJsonWithNulls, writeQuickly, create }
}

function reportOpaque({ key, definition }: Schema, report: Report): void {
  const message = `schema "${idOf(key)}" names the unknown class ${definition}, so it holds plain JSON`
  const likely = nearest(definition, schemaClasses())
  if (likely) report.warning('unknown-class', message, key.at, `did you mean "${likely}"?`)
  else report.note('unknown-class', message, key.at)
}
