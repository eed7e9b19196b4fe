// Makes a plugin's class into a Java class: one that logic can name, a schema can hold and an album can store.
import { PdpaError } from '../../errors/errors.ts'
import { isJsonObject, type Json, parseJson } from '../../text/json.ts'
import { notA } from '../../values/describe.ts'
import { defineStoredForm } from '../../values/item-codec.ts'
import { writeJson } from '../../values/json-values.ts'
import { addClass, simpleName } from '../jdk/classes.ts'
import { defineClass } from '../jdk/java-class.ts'
import { toJavaValue, toPlainValue } from '../values/from-json.ts'
import { JavaObject, javaText } from '../values/java-object.ts'
import { defineSchemaClass } from '../values/java-schema.ts'

export interface PluginClass {
  new (...args: unknown[]): object
  readonly prototype: object
  fromJSON?(json: unknown): object
}

/** What a plugin's class inherits, as every Java class inherits from `Object`. */
abstract class PluginObject extends JavaObject {
  override toString(): string {
    const fields = Object.entries(this).map(([name, value]) => `${name}=${javaText(value)}`)
    return `${simpleName(this.className)}(${fields.join(', ')})`
  }

  override toJSON(): unknown {
    return { ...this }
  }
}

const prototypes = new Map<string, object>()

export function pluginPrototype(className: string): object | undefined {
  // Scripts ask this at every call, and most models have no plugin.
  return prototypes.size > 0 ? prototypes.get(className) : undefined
}

/** The class and those that it extends, as far as they are the plugin's. */
function lineageOf(type: PluginClass): PluginClass[] {
  const parent = Object.getPrototypeOf(type)
  return parent === Function.prototype ? [type] : [type, ...lineageOf(parent)]
}

function staticsOf(type: PluginClass): Record<string, unknown> {
  const names = lineageOf(type).flatMap((ancestor) => Object.getOwnPropertyNames(ancestor))
  const statics = names
    .filter((name) => !['length', 'name', 'prototype', 'arguments', 'caller'].includes(name))
    .map((name): [string, unknown] => [name, Reflect.get(type, name)])
  return Object.fromEntries(
    statics.map(([name, value]) => [name, typeof value === 'function' && !value.prototype ? value.bind(type) : value]),
  )
}

export function definePluginClass(className: string, type: PluginClass): void {
  const lineage = lineageOf(type)
  const root = lineage.at(-1) ?? type
  if (String(root).includes('[native code]') || Object.hasOwn(root, 'className')) {
    throw new PdpaError('bad-input', `${className} extends a built-in class`, {
      hint: 'keep that object in a field instead',
    })
  }
  if (Object.hasOwn(type.prototype, 'className')) {
    throw new PdpaError('bad-input', `${className} already has a class name`, {
      hint: 'give each class one name, and no member "className"',
    })
  }
  if (!(root.prototype instanceof JavaObject)) Object.setPrototypeOf(root.prototype, PluginObject.prototype)
  Object.defineProperty(type.prototype, 'className', { value: className })
  prototypes.set(className, type.prototype)

  const includes = (value: unknown): boolean => value instanceof type
  addClass(defineClass(className, { construct: (...args) => new type(...args), statics: staticsOf(type), includes }))
  defineSchema(className, type)
  defineStorage(
    className,
    type,
    lineage.some((ancestor) => /\bthis\.#\w+\b(?!\()/.test(String(ancestor))),
  )
}

function defineSchema(className: string, type: PluginClass): void {
  function fromJson(json: Json): object {
    if (type.fromJSON) return type.fromJSON(toPlainValue(json))
    if (!isJsonObject(json)) throw notA(className, json)
    // As in Gson, a member that is not a field is ignored.
    const made = new type()
    for (const name of Object.keys(made)) {
      if (Object.hasOwn(json, name)) Reflect.set(made, name, toJavaValue(json[name] as Json))
    }
    return made
  }
  defineSchemaClass(className, {
    fromJson,
    coerce(value) {
      if (value instanceof type) return value
      if (value instanceof JavaObject) throw notA(className, value)
      return fromJson(parseJson(writeJson(value)))
    },
    toJson: (value) => writeJson(value, { omitNulls: true }),
    create: () => new type(),
  })
}

function defineStorage(className: string, type: PluginClass, hasPrivateFields: boolean): void {
  defineStoredForm(className, {
    save(object: object): object {
      if (!hasPrivateFields) return { ...object }
      throw new PdpaError(
        'bad-value',
        `a ${className} has #private fields, which an album cannot store; make them public`,
      )
    },
    // A field that the class has gained since then keeps its initial value.
    load: (fields) => Object.assign(new type(), fields),
  })
}
