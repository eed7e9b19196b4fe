// Which methods a class's objects have is written down nowhere but in those objects, so `validate` makes one.

import { Execution, enterExecution, LOG_LEVELS } from '../../logic/execution.ts'
import { NUMBER_TYPES } from '../../values/numbers.ts'
import { pluginPrototype } from '../plugins/classes.ts'
import { JavaObject } from '../values/java-object.ts'
import { findClass, simpleName } from './classes.ts'

const NOWHERE = { now: 0, seed: [], log: { threshold: LOG_LEVELS.length, write: (): void => undefined } }
const USUAL_CLASS: Readonly<Record<string, string>> = {
  'java.util.Map': 'java.util.HashMap',
  'java.util.List': 'java.util.ArrayList',
}

/** An object like the one that a constructor or a static method makes, if these arguments will do for it. */
export function sampleOf(path: string, args: readonly unknown[]): object | undefined {
  const owner = findClass(path) ? path : path.slice(0, path.lastIndexOf('.'))
  // A plugin's code may do anything, so it is not run.
  if (pluginPrototype(owner)) return pluginPrototype(path)
  try {
    enterExecution(new Execution(0, NOWHERE))
    const made = owner === path ? findClass(path)?.(...args) : Object(findClass(owner))[simpleName(path)](...args)
    return made instanceof JavaObject ? made : undefined
  } catch {
    return undefined
  }
}

/** An object with the methods that a value of this class has in the realm. */
export function blankOf(className: string, realm: typeof globalThis): object | undefined {
  if (className === 'java.lang.String') return realm.String.prototype
  if (className === 'java.lang.Boolean') return realm.Boolean.prototype
  if (NUMBER_TYPES.some((type) => className === `java.lang.${type}`)) return realm.Number.prototype
  return className === 'java.lang.Object' ? undefined : sampleOf(USUAL_CLASS[className] ?? className, [])
}

export function memberNames(object: object | null): string[] {
  return object ? [...Object.getOwnPropertyNames(object), ...memberNames(Object.getPrototypeOf(object))] : []
}
