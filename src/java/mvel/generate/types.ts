import { BOXES } from '../../values/java-object.ts'
import { ARRAY_TYPE, runtimeType } from '../runtime/conversions.ts'
import { METHODS } from '../runtime/members.ts'
import type { TypeName } from '../syntax/tree.ts'
import type { Code, KnownClass } from './code.ts'
import { isAvailable } from './imports.ts'
import type { Unit } from './unit.ts'

const STATIC_TYPES = new Map<string, Code['type']>([
  ['java.lang.Integer', 'Integer'],
  ['java.lang.Character', 'char'],
])

const NUMBER_CLASS = /^java\.lang\.(?:Byte|Short|Integer|Long|Float|Double)$/

export const STRING: KnownClass = { className: 'java.lang.String', members: METHODS.string }

export interface ResolvedType {
  /** Code for its `RuntimeType`, or code that fails if we lack the class. */
  readonly js: string
  readonly isMissing: boolean
  convert(value: Code): Code
}

export function knownClass(className: string): KnownClass | undefined {
  if (className === STRING.className) return STRING
  return NUMBER_CLASS.test(className) ? { className, members: METHODS.number } : undefined
}

export function resolveType(unit: Unit, { at, name, isArray }: TypeName): ResolvedType {
  const box = BOXES.get(name)
  const className = box ? `java.lang.${box}` : unit.imports.qualify(name)
  if (!isAvailable(className)) {
    const failure = unit.missing(at, { className })
    return { js: failure.js, isMissing: true, convert: () => failure }
  }
  const js = unit.constant(isArray ? ARRAY_TYPE : runtimeType(className, box !== undefined))
  const type = name === 'int' ? name : STATIC_TYPES.get(className)
  function convert(value: Code): Code {
    if (isArray) return { js: `${js}.convert(${value.js})` }
    // A char is a string of one character, so only the compiler can tell (int) '7' from (int) "7".
    const operand = value.type === 'char' && NUMBER_CLASS.test(className) ? `${value.js}?.charCodeAt(0)` : value.js
    return { js: `${js}.convert(${operand})`, type, known: knownClass(className) }
  }
  return { js, isMissing: false, convert }
}
