import { JavaException } from '../../values/java-object.ts'
import { AVRO_CLASSES } from './avro.ts'
import type { JavaClass } from './java-class.ts'
import { JDK_CLASSES } from './jdk.ts'

const CLASSES: ReadonlyMap<string, JavaClass> = new Map(
  [...JDK_CLASSES, ...AVRO_CLASSES].map((type) => [type.className, type]),
)
const ROOT_PACKAGES = ['java', 'javax', 'org', 'com', 'net']

export function findClass(className: string): JavaClass | undefined {
  return CLASSES.get(className)
}

export function classNames(): string[] {
  return [...CLASSES.keys()]
}

/** The globals through which scripts reach classes by their full names. */
export function javaPackages(): Record<string, unknown> {
  return Object.fromEntries(ROOT_PACKAGES.map((name) => [name, javaPackage(name)]))
}

/** As in Rhino, every name is a package until it is used as a class. */
function javaPackage(path: string): unknown {
  const members = new Map<string, unknown>()
  function missing(): never {
    throw new JavaException('java.lang.ClassNotFoundException', `${path} is not available to logic`)
  }
  return new Proxy(missing, {
    get(_, name) {
      if (typeof name === 'symbol') return name === Symbol.toPrimitive ? () => `[JavaPackage ${path}]` : undefined
      if (!members.has(name)) members.set(name, CLASSES.get(`${path}.${name}`) ?? javaPackage(`${path}.${name}`))
      return members.get(name)
    },
  })
}
