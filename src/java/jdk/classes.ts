import { JavaException } from '../values/java-object.ts'
import { AVRO_CLASSES } from './avro.ts'
import { isInstance } from './instance-of.ts'
import type { JavaClass } from './java-class.ts'
import { JDK_CLASSES } from './jdk.ts'

const CLASSES = new Map<string, JavaClass>([...JDK_CLASSES, ...AVRO_CLASSES].map((type) => [type.className, type]))

/** The globals through which scripts reach classes by their full names. Any other root needs `Packages`. */
export const ROOT_PACKAGES: readonly string[] = ['java', 'javax', 'org', 'com', 'net', 'edu']

const PATHS = new WeakMap<object, string>()

export function findClass(className: string): JavaClass | undefined {
  return CLASSES.get(className)
}

export function classNames(): string[] {
  return [...CLASSES.keys()]
}

/** For plugins. The class is there for every model that is compiled afterwards on this thread. */
export function addClass(type: JavaClass): void {
  CLASSES.set(type.className, type)
}

export const simpleName = (path: string): string => path.slice(path.lastIndexOf('.') + 1)

// For a class that we lack, Java's naming habits are all there is to go by.
export const looksLikeClass = (path: string): boolean => /^[A-Z]/.test(simpleName(path))
export const mayBeNestedClass = (member: string): boolean => /^[A-Z].*[a-z]/.test(member)

/** The full name of what `javaName` gave. */
export function pathOf(named: unknown): string | undefined {
  return typeof named === 'function' ? (PATHS.get(named) ?? Reflect.get(named, 'className')) : undefined
}

/** A class, or else a package, as in Rhino. A class that we lack can be named and imported, and fails when it is used. */
export function javaName(path: string): unknown {
  const type = CLASSES.get(path)
  if (type) return type
  const members = new Map<string, unknown>()
  function missing(): never {
    throw new JavaException('java.lang.ClassNotFoundException', `${path} is not available to logic`)
  }
  const named = new Proxy(missing, {
    get(_, name) {
      if (name === Symbol.hasInstance) return (value: unknown) => isInstance(value, path)
      if (typeof name === 'symbol') return name === Symbol.toPrimitive ? () => `[JavaPackage ${path}]` : undefined
      // Our own code reads this of any value, which is no use of the class.
      if (name === 'constructor') return undefined
      if (!members.has(name)) {
        if (looksLikeClass(path) && !mayBeNestedClass(name)) missing()
        members.set(name, javaName(path ? `${path}.${name}` : name))
      }
      return members.get(name)
    },
  })
  PATHS.set(named, path)
  return named
}
