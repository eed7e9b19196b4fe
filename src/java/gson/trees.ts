// From text and from values to Gson's tree, and from that to values.
import { messageOf } from '../../errors/errors.ts'
import { isJsonObject, type Json, parseLenientJson } from '../../text/json.ts'
import { describeValue } from '../../values/describe.ts'
import { checkDepth } from '../../values/json-values.ts'
import { JavaCollection, JavaList } from '../collections/collections.ts'
import { entriesOf, JavaMap, LinkedHashMap } from '../collections/maps.ts'
import { illegalArgument, JavaException, javaText } from '../values/java-object.ts'
import { JavaNumber } from '../values/numbers.ts'
import { GSON_PACKAGE, JSON_NULL, JsonArray, JsonElement, JsonObject, JsonPrimitive, primitiveOf } from './elements.ts'

export const syntaxException = (cause: unknown): JavaException =>
  new JavaException(`${GSON_PACKAGE}.JsonSyntaxException`, messageOf(cause))

export function parseTree(text: string): JsonElement {
  if (text.trim() === '') return JSON_NULL
  const names = new Map<object, Set<string>>()
  const onMember = (parent: object, name: string | number): void =>
    void names.set(parent, (names.get(parent) ?? new Set<string>()).add(String(name)))

  // The second reading has each number's digits, which the first tells from strings.
  function treeOf(json: Json, written: Json): JsonElement {
    if (json === null) return JSON_NULL
    if (typeof json === 'number' || typeof json === 'bigint') return new JsonPrimitive('number', String(written))
    if (Array.isArray(json)) return new JsonArray(json.map((item, index) => treeOf(item, Object(written)[index])))
    if (!isJsonObject(json)) return toTree(json)
    return new JsonObject(
      Array.from(names.get(json) ?? [], (name) => [name, treeOf(json[name] as Json, Object(written)[name])]),
    )
  }
  try {
    return treeOf(parseLenientJson(text, { onMember }), parseLenientJson(text, { numbersAsText: true }))
  } catch (error) {
    throw syntaxException(error)
  }
}

export function toTree(value: unknown, depth = 0): JsonElement {
  if (value === null || value === undefined) return JSON_NULL
  if (value instanceof JsonElement) return value.deepCopy()
  const primitive = primitiveOf(value)
  if (primitive) return primitive
  if (typeof value !== 'object') throw illegalArgument(`${describeValue(value)} cannot be written as JSON`)
  checkDepth(depth)
  if (Array.isArray(value) || value instanceof JavaCollection)
    return new JsonArray(Array.from(value, (item) => toTree(item, depth + 1)))
  if (!(value instanceof JavaMap) && 'toJSON' in value && typeof value.toJSON === 'function')
    return toTree(value.toJSON(), depth)
  return new JsonObject(entriesOf(value).map(([name, member]) => [javaText(name), toTree(member, depth + 1)]))
}

/** What Gson reads where it is told no class: maps, lists, and a Double for every number. */
export function fromTree(element: unknown): unknown {
  if (element instanceof JsonArray) return new JavaList(Array.from(element, fromTree))
  if (element instanceof JsonObject)
    return new LinkedHashMap(entriesOf(element.asMap()).map(([name, member]) => [name, fromTree(member)]))
  if (!(element instanceof JsonPrimitive)) return null
  return element.isNumber() ? new JavaNumber('Double', element.getAsDouble()) : element.toJSON()
}
