// Checks values against the definitions of a type, with all that it inherits and refers to.
import type { Report, Severity } from '../../errors/diagnostics.ts'
import { suggest } from '../../errors/suggest.ts'
import type { DocumentNode } from '../../text/document.ts'
import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { clausesOf, OPERATORS } from './constraints.ts'
import { bearing, type Entity, idOf } from './entity.ts'
import { ANY, PRIMITIVES, primitiveNamed } from './primitives.ts'

/** Entities by id: at least all that the one being checked leads to. */
export type Known = ReadonlyMap<string, Entity>

/** A definition, and the type that wrote it, in whose `uses` its names are looked up. */
interface Definition {
  readonly schema: JsonObject
  readonly owner: Entity
}

/** `entry_schema: string` is short for `entry_schema: {type: string}`. */
export const schemaIn = (value: Json | undefined): JsonObject => (isJsonObject(value) ? value : { type: value ?? null })

function lookUp(owner: Entity, kind: string, name: Json | undefined, known: Known, version?: Json): Entity | undefined {
  const used = bearing(
    owner.uses.flatMap((id) => known.get(id) ?? []),
    kind,
    name,
  )
  return used.find((entity) => entity.version === version) ?? used[0]
}

/** A type and then its ancestors. It stops short where they go round in a circle. */
export function lineageOf(type: Entity, known: Known): Entity[] {
  const lineage = new Map([[idOf(type), type]])
  for (const child of lineage.values()) {
    const parent = lookUp(child, child.kind, child.body.derived_from, known)
    if (parent) lineage.set(idOf(parent), parent)
  }
  return [...lineage.values()]
}

/** Each property's definitions. A child that defines a property again adds to what its parent demands. */
function propertiesOf(lineage: readonly Entity[]): Map<string, Definition[]> {
  const properties = new Map<string, Definition[]>()
  for (const owner of lineage) {
    for (const [name, schema] of Object.entries(Object(owner.body.properties) as JsonObject)) {
      properties.set(name, [...(properties.get(name) ?? []), { schema: schemaIn(schema), owner }])
    }
  }
  return properties
}

/** What a definition's type comes down to: a primitive, or the properties of a data type. */
export function resolve({ schema, owner }: Definition, known: Known) {
  const isPrimitive = primitiveNamed(String(schema.type)) !== undefined
  const dataType = isPrimitive ? undefined : lookUp(owner, 'data type', schema.type, known, schema.type_version)
  const lineage = dataType ? lineageOf(dataType, known) : []
  const root = lineage.at(-1)?.body
  const primitive = primitiveNamed(String(root ? (root.derived_from ?? root.type) : schema.type))
  return { lineage, primitive: primitive ?? ANY, isRecord: !primitive && dataType !== undefined }
}

const shown = (value: Json): string => writeJson(value).replace(/(?<=^.{60}).{4,}/s, '…')

/** ONAP checks no properties, so its own sample policies break their types in several ways. */
export interface Leniency {
  /** The severity of a property that the type lacks, and of a single value in place of a list. */
  readonly oddities: Severity
  /** Whether it is only a warning to lack what this type requires, or to break its constraints. */
  onlyAdvises(type: Entity): boolean
}

export function createChecker(known: Known, report: Report, { oddities, onlyAdvises }: Leniency) {
  const odd = (node: DocumentNode, path: string, problem: string, hint?: string): void =>
    report[oddities]('odd-property', `${path} ${problem}`, node.at, hint)
  const wrong = (node: DocumentNode, path: string, problem: string, by?: Entity): void =>
    report[by && onlyAdvises(by) ? 'warning' : 'error']('bad-property', `${path} ${problem}`, node.at)

  /** A type that defines no properties at all takes any, and so does an `open` one. */
  function checkProperties(node: DocumentNode, lineage: readonly Entity[], path: string, open = false): void {
    const properties = propertiesOf(lineage)
    for (const [name, definitions] of properties) {
      const member = node.get(name)
      const hasDefault = definitions.some(({ schema }) => 'default' in schema)
      const demand = definitions.find(({ schema }) => schema.required === true)
      if (member.present) checkValue(member, definitions, `${path}.${name}`)
      else if (demand && !hasDefault) wrong(node, path, `lacks "${name}"`, demand.owner)
    }
    if (open || properties.size === 0) return
    for (const member of node.members().filter(({ name }) => !properties.has(name))) {
      const hint = suggest(member.name, properties.keys())
      odd(member, `${path}.${member.name}`, `is not a property of ${lineage[0]?.name}`, hint)
    }
  }

  function checkValue(node: DocumentNode, definitions: readonly Definition[], path: string): void {
    const typed = definitions.find(({ schema }) => typeof schema.type === 'string')
    if (!typed) return
    const { lineage, primitive, isRecord } = resolve(typed, known)
    const isLone = primitive === PRIMITIVES.get('list') && node.present && !Array.isArray(node.value)
    if (isLone) odd(node, path, `must be a list, not ${shown(node.value ?? null)}`)
    const given = isLone ? [node.value ?? null] : (node.value ?? null)
    const value = isRecord && !isJsonObject(given) ? undefined : primitive.read(given)
    if (value === undefined) {
      wrong(
        node,
        path,
        `must be ${isRecord ? `a map (${typed.schema.type})` : primitive.expected}, not ${shown(given)}`,
      )
      return
    }
    if (isRecord) checkProperties(node, lineage, path)

    const all = [...definitions, ...lineage.map((owner) => ({ schema: owner.body, owner }))]
    for (const { schema, owner } of all) {
      for (const [operator, operand] of clausesOf(schema.constraints)) {
        const constraint = OPERATORS.get(operator)?.(operand, primitive.read)
        if (constraint?.holds(value) === false)
          wrong(node, path, `must ${constraint.demand}, not ${shown(given)}`, owner)
      }
    }
    const entries = all.flatMap(({ schema, owner }) =>
      schema.entry_schema ? [{ schema: schemaIn(schema.entry_schema), owner }] : [],
    )
    if (Array.isArray(value))
      for (const [index, item] of node.items().entries()) checkValue(item, entries, `${path}[${index}]`)
    else if (isOneEntry(node, entries)) checkValue(node, entries, path)
    else for (const member of node.members()) checkValue(member, entries, `${path}.${member.name}`)
  }

  /** Some of ONAP's types say "a map of T" where their policies have one T. */
  function isOneEntry(map: DocumentNode, [entry]: readonly Definition[]): boolean {
    const properties = entry && propertiesOf(resolve(entry, known).lineage)
    return map.members().some(({ name, value }) => properties?.has(name) && !isJsonObject(value))
  }

  return checkProperties
}
