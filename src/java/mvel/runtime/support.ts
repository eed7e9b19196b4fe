import { describeValue } from '../../../values/describe.ts'
import { keyedByText, refuseMatch, utf8At } from '../../avro/utf8.ts'
import { JavaList } from '../../collections/collections.ts'
import { HashMap, KEYS } from '../../collections/maps.ts'
import { asInteger } from '../../values/arguments.ts'
import { illegalArgument, JavaException } from '../../values/java-object.ts'
import * as arithmetic from './arithmetic.ts'
import * as comparison from './comparison.ts'
import type { RuntimeType } from './conversions.ts'
import { callMethod, isBean, itemsOf, readElement, typedArray, writeElement } from './members.ts'
import { asObject, asRead, asRemoved, resultAs, text } from './numbers.ts'
import { resultAsWidest } from './return-types.ts'

function fail(className: string, message: string): never {
  throw new JavaException(className, message)
}

function asFunction(value: unknown, name: string, argumentCount: number): unknown {
  if (typeof value !== 'function') throw illegalArgument(`"${name}" is ${describeValue(value)}, not a function`)
  if (value.length === argumentCount) return value
  throw illegalArgument(
    `"${name}" takes ${value.length} argument${value.length === 1 ? '' : 's'}, not ${argumentCount}`,
  )
}

function checkNoUtf8(record: unknown, name: string): true {
  const utf8 = utf8At(record, name)
  return utf8 === undefined || refuseMatch(utf8)
}

function newArray(length: unknown, type: RuntimeType): unknown[] {
  if (asInteger(length) < 0) fail('java.lang.NegativeArraySizeException', text(length))
  return typedArray(new Array(asInteger(length)).fill(type.blank), type)
}

/** All that generated code can call, each by its own name. */
export const SUPPORT = {
  ...arithmetic,
  ...comparison,
  asFunction,
  asObject,
  asRead,
  asRemoved,
  callMethod,
  checkNoUtf8,
  fail,
  HashMap,
  isBean,
  itemsOf,
  JavaList,
  KEYS,
  keyedByText,
  newArray,
  readElement,
  resultAs,
  resultAsWidest,
  text,
  typedArray,
  writeElement,
}

export type Helper = keyof typeof SUPPORT
