import { classObject } from '../values/java-object.ts'
import { defineFamily, isInstance } from './instance-of.ts'

/** A Java class as a script sees it: a constructor, with or without `new`, that has the static members. */
export type JavaClass = ((...args: unknown[]) => unknown) & { readonly className: string }

/** `new` cannot give a primitive, so a constructor gives it in this, and compiled logic takes it out. */
export class Constructed {
  readonly value: unknown

  constructor(value: unknown) {
    this.value = value
  }

  valueOf(): unknown {
    return this.value
  }
}

export interface ClassDefinition {
  readonly construct?: (...args: unknown[]) => unknown
  readonly statics?: Readonly<Record<string, unknown>>
  /** For `instanceof`: the values that are of this class, though their own class has another name. */
  readonly includes?: (value: unknown) => boolean
}

export function defineClass(className: string, { construct, statics, includes }: ClassDefinition): JavaClass {
  function javaClass(...args: unknown[]): unknown {
    if (!construct) throw new TypeError(`${className} has no constructor`)
    const made = construct(...args)
    return new.target && typeof made !== 'object' ? new Constructed(made) : made
  }
  if (includes) defineFamily(className, includes)
  Object.defineProperty(javaClass, Symbol.hasInstance, { value: (value: unknown) => isInstance(value, className) })
  const common = { class: classObject(className), toString: () => `class ${className}` }
  return Object.freeze(Object.assign(javaClass, common, statics, { className }))
}
