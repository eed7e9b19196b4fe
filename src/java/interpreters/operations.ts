// What Python and Ruby can ask of our objects. Members are found as MVEL finds them.
import { JavaMap } from '../collections/maps.ts'
import { classNames, findClass, pathOf } from '../jdk/classes.ts'
import { isInstance } from '../jdk/instance-of.ts'
import type { JavaClass } from '../jdk/java-class.ts'
import { callMethod, getterNames, HIDDEN, propertyReader, propertyWriter } from '../mvel/runtime/members.ts'
import { returnTypeOf, staticTypeOf } from '../mvel/runtime/return-types.ts'
import { asItems } from '../values/arguments.ts'
import { JavaException, javaEquals, javaHash, javaText } from '../values/java-object.ts'
import { asDeclared, boxed, JavaNumber } from '../values/numbers.ts'

/** Asks with `in`, because reading a name that a map lacks would look for an entry. */
const has = (target: object, name: string): boolean => name in target && !HIDDEN.has(name)

function isMethod(target: object, name: string): boolean {
  const member: unknown = has(target, name) && Reflect.get(target, name)
  return typeof member === 'function' ? !('className' in member) : ['equals', 'hashCode'].includes(name)
}

const isProperty = (target: object, name: string): boolean =>
  getterNames(name).some((getter) => has(target, getter)) || (target instanceof JavaMap && target.containsKey(name))

const property = (target: object, name: string): unknown =>
  has(target, name) ? Reflect.get(target, name) : propertyReader(name, false)(target)

/** For Python: a list of the property's value or the bound method, which is empty if there is neither. */
function attribute(target: object, name: string): unknown[] {
  if (isMethod(target, name)) return [(...args: unknown[]) => call(target, name, ...args)]
  return isProperty(target, name) ? [property(target, name)] : []
}

/** For Ruby. As in JRuby, `in_fields`, `empty?` and `message=` reach `getInFields()`, `isEmpty()` and `setMessage()`. */
function send(target: object, message: string, ...args: unknown[]): unknown {
  const plain = message.replace(/[?=]$/, '')
  const camel = plain.replace(/(?<=[a-z\d])_([a-z])/g, (_, letter: string) => letter.toUpperCase())
  if (message.endsWith('=')) return propertyWriter(camel)(target, args[0])
  const name = isProperty(target, plain) ? plain : camel
  const isRead = args.length === 0 && !isMethod(target, name) && isProperty(target, name)
  return isRead ? property(target, name) : call(target, name, ...args)
}

function call(target: object, name: string, ...args: unknown[]): unknown {
  const result = callMethod(target, name, args)
  // A Double that is whole must still be a float to logic.
  if (name === 'get' || name === 'getOrDefault') return asDeclared(target, args[0], result)
  const type = typeof target === 'function' ? staticTypeOf(pathOf(target) ?? '', name) : returnTypeOf(name)
  return boxed(type !== 'widest' ? type : args.some(isFloat) ? 'Double' : undefined, result)
}

const isFloat = (value: unknown): boolean =>
  value instanceof JavaNumber ? value.type === 'Double' : !Number.isInteger(value)

function classNamed(name: string): JavaClass {
  const type = findClass(name)
  if (type) return type
  throw new JavaException('java.lang.ClassNotFoundException', `${name} is not available to logic`)
}

export const OPERATIONS = {
  attribute,
  send,
  call,
  set: (target: object, name: string, value: unknown): unknown => propertyWriter(name)(target, value),
  items: (target: object): unknown[] => asItems(target).map((item, index) => asDeclared(target, index, item)),
  apply: (callable: (...args: unknown[]) => unknown, ...args: unknown[]): unknown => callable(...args),
  class: classNamed,
  classNames,
  className: pathOf,
  isInstance,
  equals: javaEquals,
  hash: javaHash,
  text: javaText,
}

/** The operations whose result is a list that logic gets a copy of. */
export const LISTING: readonly string[] = ['attribute', 'items', 'classNames']
