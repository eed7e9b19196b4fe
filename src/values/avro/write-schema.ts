import { createHash } from 'node:crypto'
import type { Json, JsonObject } from '../../text/json.ts'
import { type AvroType, fullName, type NamedType, namespaceOf, perType, simpleName } from './types.ts'

/** A type as a definition that stands alone, with each name defined where it is first used. */
export function definitionOf(root: AvroType): Json {
  const defined = new Set<AvroType>()

  function write(type: AvroType, enclosing: string): Json {
    const { kind, attributes } = type
    if (kind === 'union') return type.branches.map((branch) => write(branch, enclosing))
    if (kind === 'array') return { type: kind, items: write(type.items, enclosing), ...attributes }
    if (kind === 'map') return { type: kind, values: write(type.values, enclosing), ...attributes }
    if (!('name' in type)) return Object.keys(attributes).length === 0 ? kind : { type: kind, ...attributes }

    const [name, namespace] = [simpleName(type), namespaceOf(type.name)]
    if (defined.has(type)) return namespace === enclosing ? name : type.name
    defined.add(type)
    const { doc, ...others } = attributes
    const head = { type: kind, name, ...(namespace !== enclosing && { namespace }), ...(doc !== undefined && { doc }) }
    return { ...head, ...bodyOf(type, namespace), ...others }
  }

  function bodyOf(type: NamedType, namespace: string): JsonObject {
    if (type.kind === 'enum') return { symbols: [...type.symbols] }
    if (type.kind === 'fixed') return { size: type.size }
    return {
      fields: type.fields.map(({ name, type, attributes }) => ({ name, type: write(type, namespace), ...attributes })),
    }
  }

  return write(root, '')
}

/** The specification's Parsing Canonical Form: the same text for any two types whose values are alike. */
export function canonicalForm(root: AvroType): string {
  const defined = new Set<AvroType>()

  function write(type: AvroType): Json {
    if (type.kind === 'union') return type.branches.map(write)
    if (type.kind === 'array') return { type: type.kind, items: write(type.items) }
    if (type.kind === 'map') return { type: type.kind, values: write(type.values) }
    if (!('name' in type)) return type.kind
    if (defined.has(type)) return type.name
    defined.add(type)
    const head = { name: type.name, type: type.kind }
    if (type.kind === 'enum') return { ...head, symbols: [...type.symbols] }
    if (type.kind === 'fixed') return { ...head, size: type.size }
    return { ...head, fields: type.fields.map(({ name, type }) => ({ name, type: write(type) })) }
  }

  return JSON.stringify(write(root))
}

/** How a stored value names its type. The name alone will not do, since real models give one name to several records. */
export const storedReference: (type: AvroType) => string = perType((type: AvroType) => {
  const fingerprint = createHash('sha256').update(canonicalForm(type)).digest('base64url').slice(0, 8)
  return `${fullName(type)}#${fingerprint}`
})
