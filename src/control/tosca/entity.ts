import type { JsonObject } from '../../text/json.ts'

export type Kind = 'data type' | 'policy type' | 'node type' | 'node template' | 'implementation' | 'policy'

export interface Identifier {
  readonly name: string
  readonly version: string
}

/** Whatever the Lifecycle API stores under a name and a version. */
export interface Entity extends Identifier {
  readonly kind: Kind
  readonly body: JsonObject
  /** The ids of what it refers to. They are settled when it is created, so a later version of those changes nothing. */
  readonly uses: readonly string[]
  readonly builtIn: boolean
}

export const VERSION = /^\d{1,9}\.\d{1,9}\.\d{1,9}([-+][\w.+-]{1,64})?$/

/** The node types of an automation composition. */
export const isOfClamp = (name: unknown): boolean => String(name).startsWith('org.onap.policy.clamp.')

export const labelOf = ({ name, version }: Identifier): string => `${name} ${version}`
export const identifierOf = ({ name, version }: Identifier): Identifier => ({ name, version })
export const isSame = (a: Identifier, b: Identifier): boolean => a.name === b.name && a.version === b.version

/** Those that a reference may mean. The design of 2019 spells the names of data types in either case. */
export function bearing<T extends Pick<Entity, 'kind' | 'name'>>(all: readonly T[], kind: string, name: unknown): T[] {
  const exact = all.filter((it) => it.kind === kind && it.name === name)
  if (exact.length > 0 || kind !== 'data type') return exact
  return all.filter((it) => it.kind === kind && it.name.toLowerCase() === String(name).toLowerCase())
}

/** Unique among all entities, and fit for a message. */
export const idOf = (entity: Identifier & { readonly kind: Kind }): string => `${entity.kind} ${labelOf(entity)}`

export function typeOf({ body }: Entity): Identifier {
  return { name: String(body.type), version: String(body.type_version) }
}

/** The one entity of a kind that another uses, such as a policy's type or a type's parent. */
export const usedBy = ({ uses }: Pick<Entity, 'uses'>, kind: Kind): string | undefined =>
  uses.find((id) => id.startsWith(`${kind} `))

const byNumbers = new Intl.Collator('en', { numeric: true }).compare

/** As in semantic versioning, 1.10.0 follows 1.9.0, and 1.0.0 follows 1.0.0-rc1. */
function compareVersions(a: string, b: string): number {
  const release = (version: string): string => version.replace(/[-+].*/, '')
  const isFinal = (version: string): number => Number(!/^[\d.]+-/.test(version))
  return byNumbers(release(a), release(b)) || isFinal(a) - isFinal(b) || byNumbers(a, b)
}

export const compareNames = (a: string, b: string): number => (a < b ? -1 : Number(a > b))

export const inOrder = <T extends Identifier>(items: readonly T[]): T[] =>
  items.toSorted((a, b) => compareNames(a.name, b.name) || compareVersions(a.version, b.version))

/** Whether a version is the one asked for, or begins with it as 1.2.0 does with 1. No wish admits all. */
export function fitsVersion(version: string, wanted: string | undefined): boolean {
  if (wanted === undefined || wanted === 'latest') return true
  // A whole version is no beginning, though 1.0.0-rc.1 starts with 1.0.0-rc.
  return VERSION.test(wanted) ? version === wanted : version.startsWith(`${wanted}.`)
}
