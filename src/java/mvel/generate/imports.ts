import { findClass, simpleName } from '../../jdk/classes.ts'
import type { JavaClass } from '../../jdk/java-class.ts'
import { isBuiltInType } from '../runtime/conversions.ts'
import { HIDDEN } from '../runtime/members.ts'
import type { StatementOf } from '../syntax/tree.ts'

/** Takes a nested class by the name that it has in source, with a dot. */
export function classNamed(className: string): JavaClass | undefined {
  return findClass(className) ?? findClass(className.replace(/(?<=\.[A-Z][\w.]*)\./g, '$'))
}

export function isAvailable(className: string): boolean {
  return isBuiltInType(className) || classNamed(className) !== undefined
}

export function hasStatic(type: JavaClass | undefined, member: string): type is JavaClass {
  return type !== undefined && !HIDDEN.has(member) && Object.prototype.propertyIsEnumerable.call(type, member)
}

/** What simple names stand for. An import is looked at only when it is used, so an unused one harms nothing. */
export class Imports {
  readonly #classes = new Map<string, string>()
  readonly #packages = ['java.lang']
  /** From a member to its class. */
  readonly #statics = new Map<string, string>()
  readonly #staticClasses: string[] = []

  add({ name, isStatic, isWildcard }: StatementOf<'import'>): void {
    if (isWildcard) (isStatic ? this.#staticClasses : this.#packages).push(name)
    else if (isStatic) this.#statics.set(simpleName(name), name.slice(0, Math.max(name.lastIndexOf('.'), 0)))
    else this.#classes.set(simpleName(name), name)
  }

  /** The full name for a simple one, if an import tells it. */
  className(name: string): string | undefined {
    return this.#classes.get(name) ?? this.#packages.map((path) => `${path}.${name}`).find(isAvailable)
  }

  /** The same for any name of a type: `Date`, `Map.Entry` or `java.util.Date`. */
  qualify(name: string): string {
    const [first = '', ...rest] = name.split('.')
    return [this.className(first) ?? first, ...rest].join('.')
  }

  classOfStatic(member: string): string | undefined {
    return this.#statics.get(member) ?? this.#staticClasses.find((name) => hasStatic(classNamed(name), member))
  }
}
