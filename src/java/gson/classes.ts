// `Gson` itself, and the classes around it.

import { parseJson } from '../../text/json.ts'
import { defineClass, type JavaClass } from '../jdk/java-class.ts'
import { asText, nonNull } from '../values/arguments.ts'
import { JavaException, JavaObject } from '../values/java-object.ts'
import { behaviourOf } from '../values/java-schema.ts'
import { asElement, GSON_PACKAGE, JSON_NULL, JsonArray, JsonElement, JsonObject, WRITE } from './elements.ts'
import type { GsonStyle } from './style.ts'
import { fromTree, parseTree, syntaxException, toTree } from './trees.ts'

/** What stands around the name in the text of `Map.class`, and of a class that we lack. */
const CLASS_WORDS = /^class |^\[JavaPackage |\]$/g
const CONTAINER = /^java\.(?:lang\.Object|util\.(?:concurrent\.)?\w*(?:Map|List|Set|Collection|Queue|Deque))$/

/** Takes a class as logic names it, with or without `.class`. */
function readAs(element: JsonElement, type: unknown): unknown {
  const className = String(typeof type === 'function' && 'className' in type ? type.className : type).replace(
    CLASS_WORDS,
    '',
  )
  if (className.startsWith(`${GSON_PACKAGE}.Json`)) {
    if (className === element.className || className.endsWith('.JsonElement')) return element
    throw syntaxException(`Expected a ${className} but was ${element.className}`)
  }
  const behaviour = behaviourOf(className)
  if (!behaviour) {
    const message = `Gson cannot read ${className}; read a java.util.Map`
    throw new JavaException('java.lang.ClassNotFoundException', message)
  }
  if (element === JSON_NULL) return null
  try {
    if (CONTAINER.test(className)) return behaviour.coerce(fromTree(element))
    const isText = behaviour.readsNumbersAsText && element.isJsonPrimitive()
    return behaviour.fromJson(isText ? element.getAsString() : parseJson(String(element)))
  } catch (error) {
    throw syntaxException(error)
  }
}

class Gson extends JavaObject {
  readonly #style: GsonStyle

  constructor(style: GsonStyle) {
    super()
    this.#style = style
  }

  get className(): string {
    return `${GSON_PACKAGE}.Gson`
  }

  toJson(value: unknown): string {
    return toTree(value)[WRITE](this.#style, 0)
  }

  toJsonTree(value: unknown): JsonElement {
    return parseTree(this.toJson(value))
  }

  fromJson(json: unknown, type: unknown): unknown {
    if (json === null) return null
    return readAs(json instanceof JsonElement ? json.deepCopy() : parseTree(asText(json)), nonNull(type))
  }

  override toString(): string {
    return this.className
  }
}

const USUAL_STYLE: GsonStyle = { keepsNulls: false, escapesHtml: true, isPretty: false }

class GsonBuilder extends JavaObject {
  #style = USUAL_STYLE

  get className(): string {
    return `${GSON_PACKAGE}.GsonBuilder`
  }

  serializeNulls(): this {
    return this.#with({ keepsNulls: true })
  }

  disableHtmlEscaping(): this {
    return this.#with({ escapesHtml: false })
  }

  setPrettyPrinting(): this {
    return this.#with({ isPretty: true })
  }

  create(): Gson {
    return new Gson(this.#style)
  }

  override toString(): string {
    return this.className
  }

  #with(change: Partial<GsonStyle>): this {
    this.#style = { ...this.#style, ...change }
    return this
  }
}

const parseString = (text: unknown): JsonElement => parseTree(asText(text))

export const GSON_CLASSES: readonly JavaClass[] = [
  defineClass(`${GSON_PACKAGE}.Gson`, { construct: () => new Gson(USUAL_STYLE) }),
  defineClass(`${GSON_PACKAGE}.GsonBuilder`, { construct: () => new GsonBuilder() }),
  defineClass(`${GSON_PACKAGE}.JsonParser`, { construct: () => ({ parse: parseString }), statics: { parseString } }),
  defineClass(`${GSON_PACKAGE}.JsonElement`, { includes: (value) => value instanceof JsonElement }),
  defineClass(`${GSON_PACKAGE}.JsonObject`, { construct: () => new JsonObject() }),
  defineClass(`${GSON_PACKAGE}.JsonArray`, { construct: () => new JsonArray() }),
  defineClass(`${GSON_PACKAGE}.JsonPrimitive`, { construct: (value) => asElement(nonNull(value)) }),
  defineClass(`${GSON_PACKAGE}.JsonNull`, { statics: { INSTANCE: JSON_NULL } }),
]
