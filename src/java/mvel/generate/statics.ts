// Classes that logic names: their constructors and static members, all found while compiling.

import { looksLikeClass } from '../../jdk/classes.ts'
import { sampleOf } from '../../jdk/samples.ts'
import { resultAs } from '../runtime/numbers.ts'
import { staticTypeOf } from '../runtime/return-types.ts'
import type { Expression, ExpressionOf } from '../syntax/tree.ts'
import { argumentList, type Code, helper, type KnownClass, quote } from './code.ts'
import { classNamed, hasStatic, isAvailable } from './imports.ts'
import { knownClass } from './types.ts'
import type { Unit } from './unit.ts'

/** `a.b.c` as its names, if the first is nothing that holds a value. */
function pathOf(unit: Unit, node: Expression): string[] | undefined {
  const path: string[] = []
  let head = node
  for (; head.kind === 'property'; head = head.target) path.push(head.name)
  if (head.kind !== 'name') return undefined
  const { name } = head
  const holdsValue = unit.program.assignments.has(name) || unit.executor.properties.includes(name)
  return holdsValue || unit.imports.classOfStatic(name) ? undefined : [name, ...path.reverse()]
}

/** The full name of the class that `Math`, `java.util.Date` or `Map.Entry` means, whether or not we have it. */
export function classNameOf(unit: Unit, node: Expression): string | undefined {
  const path = pathOf(unit, node)
  if (!path) return undefined
  const className = unit.imports.qualify(path.join('.'))
  if (isAvailable(className)) return className
  // In a projection, an unknown name is a property of the item.
  return !unit.item && path.findIndex(looksLikeClass) === path.length - 1 ? className : undefined
}

function missingStatic(unit: Unit, at: number, className: string, member: string): Code {
  return unit.missing(at, isAvailable(className) ? { className, member } : { className })
}

export function classValue(unit: Unit, at: number, className: string): Code {
  const type = classNamed(className)
  return type ? { js: unit.constant(type) } : unit.missing(at, { className })
}

export function staticField(unit: Unit, at: number, className: string, name: string): Code {
  const type = classNamed(className)
  if (!hasStatic(type, name)) return missingStatic(unit, at, className, name)
  const value: unknown = Reflect.get(type, name)
  if (typeof value === 'function' && !('className' in value)) return staticCall(unit, at, className, name, [])
  const numberType = staticTypeOf(className, name)
  const js = unit.constant(numberType && numberType !== 'widest' ? resultAs(numberType, value) : value)
  const isObject = typeof value === 'object' && value !== null
  return { js, known: isObject ? { className: `${className}.${name}`, members: value } : undefined }
}

export function staticCall(unit: Unit, at: number, className: string, name: string, args: readonly Expression[]): Code {
  const values = unit.values(args)
  const type = classNamed(className)
  if (!hasStatic(type, name)) return missingStatic(unit, at, className, name)
  const numberType = staticTypeOf(className, name)
  const js = unit.accessor(at, [unit.constant(type), ...values], (names) => {
    const call = `target[${quote(name)}](${argumentList(name, names)})`
    // A remainder is as wide as its divisor.
    if (numberType === 'widest')
      return `return ${helper('resultAsWidest', call, ...names.slice(name === 'floorMod' ? 1 : 0))}`
    return `return ${numberType ? helper('resultAs', quote(numberType), call) : `${call} ?? null`}`
  })
  return name === 'valueOf' ? instanceOf(className, js) : { js, known: classMadeBy(`${className}.${name}`, args) }
}

export function construction(unit: Unit, { at, type: { name }, args }: ExpressionOf<'new'>): Code {
  const className = unit.imports.qualify(name)
  const type = classNamed(className)
  const values = unit.values(args)
  if (!type) return unit.missing(at, { className })
  // Called without `new`, a class can give a primitive.
  const js = unit.accessor(at, [unit.constant(type), ...values], (names) => `return target(${names.join(', ')})`)
  return knownClass(className) ? instanceOf(className, js) : { js, known: classMadeBy(type.className, args) }
}

function instanceOf(className: string, js: string): Code {
  return { js, type: className === 'java.lang.Integer' ? 'Integer' : undefined, known: knownClass(className) }
}

/** Tries a constructor or a static method out, with its arguments if they are plain text and else without. */
function classMadeBy(path: string, args: readonly Expression[]): KnownClass | undefined {
  const literals = args.flatMap((node) => (node.kind === 'literal' ? [node.value] : []))
  const members = sampleOf(path, literals.length === args.length ? literals : [])
  return members && { className: String(Reflect.get(members, 'className')), members }
}
