// Names, properties, elements and calls.

import { LOOKUPS } from '../../avro/utf8.ts'
import { memberNames } from '../../jdk/samples.ts'
import { READS_BY_KEY } from '../../values/parameters.ts'
import { getterNames, HIDDEN, METHODS, propertyReader } from '../runtime/members.ts'
import { returnTypeOf } from '../runtime/return-types.ts'
import type { Expression, ExpressionOf } from '../syntax/tree.ts'
import { argumentList, type Code, failure, helper, type KnownClass, quote } from './code.ts'
import { classOfMember } from './executor-members.ts'
import { jsName } from './scope.ts'
import { classNameOf, classValue, staticCall, staticField } from './statics.ts'
import { STRING } from './types.ts'
import type { Unit } from './unit.ts'
import { isFields, isPath, unlessUtf8 } from './utf8.ts'

export function readName(unit: Unit, { at, name }: ExpressionOf<'name'>): Code {
  const variable = unit.scope.find(name)
  if (variable) return variable
  const owner = unit.imports.classOfStatic(name)
  if (owner !== undefined) return staticField(unit, at, owner, name)
  if (unit.executor.properties.includes(name)) {
    const js = `executor[${quote(name)}]`
    if (name === 'executionId' || name === 'time') return { js: helper('resultAs', quote('Long'), js) }
    return { js, known: classOfMember(name, unit.site.kind) }
  }
  const className = unit.imports.className(name)
  if (className) return classValue(unit, at, className)
  if (unit.item) return { js: readProperty(unit, at, unit.item, name, false) }
  return readLateName(unit, at, name, unit.executor.properties)
}

/** A function or a loop can use a variable that is set further down. JavaScript's scopes find it then. */
function readLateName(unit: Unit, at: number, name: string, others: readonly string[]): Code {
  unit.checkName(at, name, others)
  const unknown = failure('org.mvel2.PropertyAccessException', `"${name}" is not defined`)
  return { js: `(typeof ${jsName(name)} === 'undefined' ? ${unknown.js} : ${jsName(name)})` }
}

export function isDefined(unit: Unit, { name }: ExpressionOf<'isdef'>): Code {
  const variable = unit.scope.find(name)?.js ?? jsName(name)
  const js = unit.executor.properties.includes(name) ? 'true' : `(typeof ${variable} !== 'undefined')`
  return { js, type: 'boolean' }
}

export function readProperty(unit: Unit, at: number, target: string, name: string, nullSafe: boolean): string {
  const read = `${unit.constant(propertyReader(name, nullSafe))}(target)`
  if (HIDDEN.has(name)) return unit.accessor(at, [target], () => `return ${read}`)
  const [getter = ''] = getterNames(name)
  const [method, field] = [getter, name].map((member) => `target[${quote(member)}]`)
  const numberType = returnTypeOf(getter)
  const got = numberType ? helper('resultAs', quote(numberType), `${method}()`) : `${method}() ?? null`
  const fromBean = [
    `if (typeof ${method} === 'function' && ${method}.length === 0) return ${got};`,
    `const value = ${field};`,
    `if (value !== undefined && typeof value !== 'function') return value;`,
  ].join(' ')
  return unit.accessor(at, [target], () => `if (${helper('isBean', 'target')}) { ${fromBean} } return ${read}`)
}

export function readElement(unit: Unit, at: number, target: string, key: string, isByText = false): string {
  return unit.accessor(at, [target, key], ([name = '']) => {
    const map = isByText ? helper('keyedByText', 'target') : 'target'
    const entry = helper('asRead', 'target', name, `${map}.get(${helper('asObject', name)})`)
    return `return target?.[KEYS] ? ${entry} : ${helper('readElement', 'target', name)}`
  })
}

export function property(unit: Unit, node: ExpressionOf<'property'>): Code {
  const { at, name, nullSafe } = node
  const className = classNameOf(unit, node)
  if (className) return classValue(unit, at, className)
  const owner = classNameOf(unit, node.target)
  if (owner) return staticField(unit, at, owner, name)
  return follow(unit, node.target, nullSafe, ({ js, known }) => {
    // An object may have fields or entries that its class does not show.
    const isLacking = known === STRING && !nullSafe && !hasAny(known, getterNames(name))
    return isLacking ? missingMember(unit, at, known, name) : { js: readProperty(unit, at, js, name, nullSafe) }
  })
}

export function element(unit: Unit, { at, target, key }: ExpressionOf<'index'>): Code {
  return follow(unit, target, false, ({ js }) => {
    const index = unit.value(key)
    const isByText = index.type === 'string' && !isFields(target)
    return { js: readElement(unit, at, js, index.js, isByText) }
  })
}

/** One step along a chain of members. After `.?`, a null on either side of the step ends the chain. */
function follow(unit: Unit, from: Expression, nullSafe: boolean, step: (target: Code) => Code): Code {
  const target = unit.chain(from)
  const { guards = [] } = target
  if (!nullSafe) return { ...(guards.length > 0 ? unit.branch(() => step(target)) : step(target)), guards }
  const held = unit.temporary()
  const { js } = unit.branch(() => step({ ...target, js: held }))
  return { js: held, guards: [...guards, `(${held} = ${target.js}) == null`, `(${held} = ${js}) == null`] }
}

export function call(unit: Unit, node: ExpressionOf<'call'>): Code {
  const { at, target, name, args, nullSafe } = node
  if (!target) return callByName(unit, node)
  const owner = classNameOf(unit, target)
  if (owner) return staticCall(unit, at, owner, name, args)
  const isObject = args[0]?.kind === 'cast' && args[0].type.name.endsWith('Object')
  return follow(unit, target, nullSafe, (receiver) => {
    const given = args.map((argument) => unit.value(argument))
    const [first] = given
    const isByText = LOOKUPS.includes(name) && first?.type === 'string' && !receiver.known && !isFields(target)
    const checked = isByText ? { js: helper('keyedByText', receiver.js) } : receiver
    const result = callMethod(
      unit,
      at,
      checked,
      name,
      given.map(({ js }) => js),
      isObject,
    )
    if (name === 'equals' && first) return { js: unlessUtf8(result.js, receiver, first) }
    const key = isByText && isPath(node) && args[0]?.kind === 'literal' ? String(args[0].value) : undefined
    return key === undefined ? result : { ...result, member: { holder: receiver.js, name: key } }
  })
}

function callByName(unit: Unit, { at, name, args }: ExpressionOf<'call'>): Code {
  const variable = unit.scope.find(name)
  const owner = unit.imports.classOfStatic(name)
  if (!variable && owner !== undefined) return staticCall(unit, at, owner, name, args)
  const values = unit.values(args)
  if (!variable) {
    if (unit.executor.methods.includes(name)) return callMethod(unit, at, { js: 'executor' }, name, values)
    if (unit.item && !unit.program.assignments.has(name)) return callMethod(unit, at, { js: unit.item }, name, values)
  }
  const callee = variable ?? readLateName(unit, at, name, unit.executor.methods)
  const checked = helper('asFunction', 'target', quote(name), String(args.length))
  const body = (names: string[]): string =>
    `const result = ${checked}(${names.join(', ')}); line = ${unit.lineAt(at)}; return result`
  return { js: unit.accessor(at, [callee.js, ...values], body) }
}

/** The objects' own `equals` takes no account of the types of plain numbers. */
const NEVER_DIRECT = new Set([...HIDDEN, 'equals'])

/** `isObject` is true if the first argument is cast to Object, which keeps `remove` from taking it for an index. */
function callMethod(
  unit: Unit,
  at: number,
  { js, known }: Code,
  name: string,
  args: readonly string[],
  isObject = false,
): Code {
  if (known && !hasAny(known, [name])) return missingMember(unit, at, known, name)
  const body = (names: string[]): string => {
    const method = `target[${quote(name)}]`
    const mayBeIndex = name === 'remove' && names.length === 1 && !isObject
    const list = mayBeIndex ? helper('asRemoved', 'target', ...names) : argumentList(name, names)
    let result = helper('callMethod', 'target', quote(name), `[${list}]`)
    if (!NEVER_DIRECT.has(name)) {
      result = `typeof target === 'object' && typeof target?.[${quote(name)}] === 'function' ? ${method}(${list}) ?? null : ${result}`
    }
    if (name in METHODS.string) {
      result = `typeof target === 'string' ? ${unit.constant(Reflect.get(METHODS.string, name))}.call(target, ${list}) : ${result}`
    }
    const numberType = returnTypeOf(name)
    if (numberType) return `return ${helper('resultAs', quote(numberType), result)}`
    return `return ${READS_BY_KEY.has(name) && names[0] ? helper('asRead', 'target', names[0], result) : result}`
  }
  return { js: unit.accessor(at, [js, ...args], body), type: name === 'charAt' ? 'char' : undefined }
}

function hasAny({ members }: KnownClass, names: readonly string[]): boolean {
  return names.some((name) => name in members || name === 'equals' || name === 'hashCode')
}

function missingMember(unit: Unit, at: number, { className, members }: KnownClass, member: string): Code {
  return unit.missing(at, { className, member, known: memberNames(members) })
}
