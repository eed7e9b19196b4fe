// Reads what Java's Avro reads. avsc refuses too much of that: a name used before it is defined, or defined twice
// alike, letters beyond ASCII, and a default that is not of its union's first branch.
import { isDeepStrictEqual } from 'node:util'
import { PdpaError } from '../../errors/errors.ts'
import { suggest } from '../../errors/suggest.ts'
import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import { parseText } from '../bad-value.ts'
import { describeValue } from '../describe.ts'
import { escapeName } from './names.ts'
import { type AvroType, type Field, fullName, type NamedType, namespaceOf, PRIMITIVES } from './types.ts'

const NAMED_KINDS: readonly unknown[] = ['record', 'error', 'enum', 'fixed']
const NAME = /^[\p{L}_][\p{L}\p{Nd}_]*$/u

interface Scope {
  readonly definitions: Map<string, JsonObject>
  readonly built: Map<string, NamedType>
}

export function parseAvro(text: string): AvroType {
  const json = parseText(text, 'the definition')
  const scope: Scope = { definitions: new Map(), built: new Map() }
  collectDefinitions(json, '', scope.definitions)
  return readType(json, '', scope)
}

function badSchema(message: string, hint?: string): PdpaError {
  return new PdpaError('bad-input', message, { hint })
}

function collectDefinitions(json: Json | undefined, namespace: string, definitions: Scope['definitions']): void {
  if (Array.isArray(json)) for (const branch of json) collectDefinitions(branch, namespace, definitions)
  if (!isJsonObject(json)) return
  if (json.type === 'array') collectDefinitions(json.items, namespace, definitions)
  if (json.type === 'map') collectDefinitions(json.values, namespace, definitions)
  if (!NAMED_KINDS.includes(json.type)) return

  const name = definedName(json, namespace)
  if (!isDeepStrictEqual(json, definitions.get(name) ?? json)) {
    throw badSchema(`"${name}" is defined twice, in different ways`, 'rename one of them')
  }
  definitions.set(name, json)
  for (const field of Array.isArray(json.fields) ? json.fields : []) {
    if (isJsonObject(field)) collectDefinitions(field.type, namespaceOf(name), definitions)
  }
}

function qualified(name: string, namespace: string): string {
  return name.includes('.') || namespace === '' ? name.replace(/^\./, '') : `${namespace}.${name}`
}

function definedName({ type, name, namespace }: JsonObject, enclosing: string): string {
  if (typeof name !== 'string') throw badSchema(`a type "${type}" has no "name"`)
  // Namespaces go unchecked, as they did in the Avro of older APEX releases.
  checkedName(name.replace(/^.*\./, ''), `the ${type}`)
  if (PRIMITIVES.some((kind) => kind === name)) throw badSchema(`the ${type} "${name}" has a primitive type's name`)
  return qualified(name, typeof namespace === 'string' ? namespace : enclosing)
}

function checkedName(name: Json | undefined, subject: string): string {
  if (typeof name !== 'string') throw badSchema(`${subject} has no name`)
  if (NAME.test(name)) return name
  const hint = NAME.test(escapeName(name)) ? `write "${escapeName(name)}"` : 'use letters, digits and "_"'
  throw badSchema(`${subject} cannot be named "${name}"`, hint)
}

function checkDistinct(names: readonly string[], owner: string): void {
  const seen = new Set<string>()
  for (const name of names) {
    if (seen.has(name)) throw badSchema(`${owner} has "${name}" twice`)
    seen.add(name)
  }
}

function readType(json: Json, namespace: string, scope: Scope): AvroType {
  if (Array.isArray(json)) return readUnion(json, namespace, scope)
  if (typeof json === 'string') return readType({ type: json }, namespace, scope)
  if (!isJsonObject(json)) throw badSchema(`${describeValue(json)} is not a type`, 'put a type name in quotes')
  const { type, items, values, ...attributes } = json
  if (typeof type !== 'string') throw badSchema('a type needs a "type" that is a name, such as "record" or "string"')

  const primitive = PRIMITIVES.find((kind) => kind === type)
  if (primitive) return { kind: primitive, attributes }
  if (type === 'array' && items !== undefined)
    return { kind: type, items: readType(items, namespace, scope), attributes }
  if (type === 'map' && values !== undefined)
    return { kind: type, values: readType(values, namespace, scope), attributes }
  if (NAMED_KINDS.includes(type) && 'name' in json) return namedType(definedName(json, namespace), scope)
  const inNamespace = qualified(type, namespace)
  return namedType(scope.definitions.has(inNamespace) ? inNamespace : type, scope)
}

function readUnion(json: readonly Json[], namespace: string, scope: Scope): AvroType {
  if (json.some(Array.isArray)) throw badSchema('a union cannot hold another union directly')
  const branches = json.map((branch) => readType(branch, namespace, scope))
  checkDistinct(branches.map(fullName), 'a union')
  return { kind: 'union', branches, attributes: {} }
}

function namedType(name: string, scope: Scope): NamedType {
  const known = scope.built.get(name)
  if (known) return known
  const definition = scope.definitions.get(name)
  if (!definition) throw unknownType(name, scope)
  const { type, name: _name, namespace: _namespace, fields, symbols, size, ...attributes } = definition
  const remember = (built: NamedType): NamedType => {
    scope.built.set(name, built)
    return built
  }

  if (type === 'fixed') {
    if (typeof size === 'number' && Number.isInteger(size) && size >= 0) {
      return remember({ kind: type, name, size, attributes })
    }
    throw badSchema(`fixed "${name}" needs a "size" in bytes`)
  }
  if (type === 'enum') {
    if (!Array.isArray(symbols)) throw badSchema(`enum "${name}" needs a list of "symbols"`)
    const names = symbols.map((symbol) => checkedName(symbol, `a symbol of "${name}"`))
    checkDistinct(names, `enum "${name}"`)
    return remember({ kind: type, name, symbols: names, attributes })
  }

  if (!Array.isArray(fields)) throw badSchema(`record "${name}" needs a list of "fields"`)
  const [read, indexOf]: [Field[], Map<string, number>] = [[], new Map()]
  // Remembered while still empty, so that its fields can refer to it.
  const record = remember({ kind: 'record', name, fields: read, indexOf, attributes })
  for (const json of fields) {
    const field = readField(json, name, scope)
    if (indexOf.has(field.name)) throw badSchema(`record "${name}" has "${field.name}" twice`)
    indexOf.set(field.name, read.push(field) - 1)
  }
  return record
}

function readField(json: Json, record: string, scope: Scope): Field {
  const { name: given, type, ...attributes } = isJsonObject(json) ? json : ({} as JsonObject)
  const name = checkedName(given, `a field of "${record}"`)
  if (type === undefined) throw badSchema(`field "${name}" of "${record}" has no "type"`)
  return { name, type: readType(type, namespaceOf(record), scope), attributes }
}

function unknownType(name: string, { definitions }: Scope): PdpaError {
  if (name === 'array' || name === 'map' || NAMED_KINDS.includes(name)) {
    const member = { array: 'items', map: 'values' }[name] ?? 'name'
    return badSchema(`a type "${name}" has no "${member}"`, `write {"type": "${name}", "${member}": …} as the type`)
  }
  return badSchema(`there is no type "${name}"`, suggest(name, [...definitions.keys(), ...PRIMITIVES]))
}
