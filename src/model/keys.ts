import type { Key } from './model.ts'

export type KeyLike = Pick<Key, 'name' | 'version'>

export interface Keyed {
  readonly key: KeyLike
}

export const NULL_NAME = 'NULL'
export const NULL_VERSION = '0.0.0'
export const NAME_PATTERN = /^[A-Za-z0-9\-_.]+$/
export const VERSION_PATTERN = /^[A-Za-z0-9.]+$/

export function idOf({ name, version }: KeyLike): string {
  return `${name}:${version}`
}

export function isNullKey({ name, version }: KeyLike): boolean {
  return name === NULL_NAME && version === NULL_VERSION
}

/** Java's order of strings: by UTF-16 unit, so upper case comes first. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b)
}

/** Versions compare as text, as they do in APEX: 0.0.9 comes after 0.0.10. */
export function compareKeys(a: KeyLike, b: KeyLike): number {
  return compareText(a.name, b.name) || compareText(a.version, b.version)
}

export function inKeyOrder<T extends Keyed>(concepts: readonly T[]): T[] {
  return concepts.toSorted((a, b) => compareKeys(a.key, b.key))
}

export function byId<T extends Keyed>(concepts: readonly T[]): Map<string, T> {
  return new Map(concepts.map((concept) => [idOf(concept.key), concept]))
}

/** The latest version of each concept, by name. */
export function latestByName<T extends Keyed>(concepts: readonly T[]): Map<string, T> {
  return new Map(inKeyOrder(concepts).map((concept) => [concept.key.name, concept]))
}

/** Looks up what validation has shown to exist. */
export function required<T>(map: ReadonlyMap<string, T>, id: string): T {
  const found = map.get(id)
  if (found === undefined) throw new Error(`"${id}" is missing from a model that was taken to be valid`)
  return found
}
