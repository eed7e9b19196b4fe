// The globals that Rhino or Nashorn add to JavaScript. Both generations get them all.

import { logicLogger } from '../../logic/logger.ts'
import type { Generation } from '../../logic/logic.ts'
import type { Sandbox } from '../../logic/sandbox.ts'
import { JavaList } from '../collections/collections.ts'
import { findClass, javaName, pathOf, ROOT_PACKAGES, simpleName } from '../jdk/classes.ts'
import { defineClass } from '../jdk/java-class.ts'
import { addJavaMethods } from '../jdk/primitives.ts'
import { javaText, unsupportedOperation } from '../values/java-object.ts'
import { unboxed } from '../values/numbers.ts'
import { listMapsAsObjects } from './maps-as-objects.ts'
import { addRhinoBuiltIns } from './rhino-built-ins.ts'
import { withJavaValues } from './stringify.ts'
import { createSupport, SUPPORT } from './support.ts'
import { LOAD_REMEDY } from './wording.ts'

/** Nashorn's own scripts only define what is here anyway. */
export const isBuiltInScript = (name: string): boolean => name.startsWith('nashorn:')

function arrayClass(name: string): unknown {
  const blank = name === 'boolean[]' ? false : /^[a-z]+\[\]$/.test(name) ? 0 : null
  return defineClass(name, { construct: (length) => new Array(Number(length)).fill(blank) })
}

function createJava(realm: Sandbox): object {
  return Object.freeze({
    // A class that we lack fails when it is used, so that naming one harms nothing.
    type: (name: string): unknown => (name.endsWith('[]') ? arrayClass(name) : javaName(name.replaceAll('$', '.'))),
    from: (items: Iterable<unknown> | null): unknown[] | null => items && realm.Array.from(items, unboxed),
    to(items: Iterable<unknown> | null, type: unknown = '[]'): unknown {
      return items && ((pathOf(type) ?? String(type)).endsWith('[]') ? [...items] : new JavaList(items))
    },
  })
}

/** For `with (new JavaImporter(java.util)) { … }`. */
function JavaImporter(...imported: unknown[]): object {
  const paths = imported.flatMap((name) => pathOf(name) ?? [])
  const find = (_: object, name: string | symbol): unknown =>
    paths.map((path) => findClass(simpleName(path) === name ? path : `${path}.${String(name)}`)).find(Boolean)
  return new Proxy({}, { get: find, has: (target, name) => find(target, name) !== undefined })
}

function load(name: unknown): void {
  if (!isBuiltInScript(String(name))) throw unsupportedOperation(`logic cannot load "${name}"; ${LOAD_REMEDY}`)
}

/** Imports take effect when a script is compiled. */
function alreadyImported(): void {}

export function scriptGlobals(realm: Sandbox, generation: Generation): Record<string, unknown> {
  addJavaMethods(realm)
  listMapsAsObjects(realm)
  realm.JSON.stringify = withJavaValues(realm.JSON.stringify, generation)
  if (generation === 'rhino') addRhinoBuiltIns(realm)
  return {
    ...Object.fromEntries(ROOT_PACKAGES.map((name) => [name, javaName(name)])),
    Packages: javaName(''),
    Java: createJava(realm),
    JavaImporter,
    importClass: alreadyImported,
    importPackage: alreadyImported,
    load,
    // stdout carries only events.
    print: (...values: unknown[]): void => logicLogger.info('{}', values.map(javaText).join(' ')),
    [SUPPORT]: createSupport(realm),
  }
}
