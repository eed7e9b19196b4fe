// What Python and Ruby can ask of our objects. Members are found as MVEL finds them.
import { JavaMap } from '../collections/maps.ts'
import { classNames, findClass, pathOf } from '../jdk/classes.ts'
import { isInstance } from '../jdk/instance-of.ts'
import type { JavaClass } from '../jdk/java-class.ts'
import { callMethod, getterNames, HIDDEN, propertyReader, propertyWriter } from '../mvel/runtime/members.ts'
import { asItems } from '../values/arguments.ts'
import { JavaException, javaEquals, javaHash, javaText } from '../values/java-object.ts'
import { asDeclared } from '../values/numbers.ts'

/** Asks with `in`, because reading a name that a map lacks would look for an entry. */
const has = (target: object, name: string): boolean => name in target && !HIDDEN.has(name)

function isMethod(target: object, name: string): boolean {
  const member: unknown = has(target, name) && Reflect.get(target, name)
  return typeof member === 'function' ? !('className' in member) : ['equals', 'hashCode'].includes(name)
}

/** Whether a name is a method, a property, or neither. */
function memberKind(target: object, name: string): 'method' | 'property' | null {
  if (isMethod(target, name)) return 'method'
  const isProperty = getterNames(name).some((getter) => has(target, getter))
  return isProperty || (target instanceof JavaMap && target.containsKey(name)) ? 'property' : null
}

function call(target: object, name: string, ...args: unknown[]): unknown {
  const result = callMethod(target, name, args)
  // A Double that is whole must still be a float to logic.
  return name === 'get' || name === 'getOrDefault' ? asDeclared(target, args[0], result) : result
}

function classNamed(name: string): JavaClass {
  const type = findClass(name)
  if (type) return type
  throw new JavaException('java.lang.ClassNotFoundException', `${name} is not available to logic`)
}

export const OPERATIONS = {
  memberKind,
  call,
  get: (target: object, name: string): unknown =>
    has(target, name) ? Reflect.get(target, name) : propertyReader(name, false)(target),
  set: (target: object, name: string, value: unknown): unknown => propertyWriter(name)(target, value),
  items: (target: object): unknown[] => asItems(target).map((item, index) => asDeclared(target, index, item)),
  new: (type: JavaClass, ...args: unknown[]): unknown => type(...args),
  class: classNamed,
  classNames,
  className: pathOf,
  isInstance,
  equals: javaEquals,
  hash: javaHash,
  text: javaText,
}
