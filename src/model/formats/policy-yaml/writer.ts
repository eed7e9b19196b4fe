// The pieces that every part of a YAML policy is written from.
import { byId, idOf, type Keyed, type KeyLike } from '../../keys.ts'
import { ECMASCRIPT, logicSites } from '../../logic-sites.ts'
import type { Field, Logic, Model } from '../../model.ts'
import { defaultDescription, defaultUuid } from '../default-key-info.ts'
import { DEFAULT_VERSION } from './conventions.ts'

/** A `Map` keeps the order of its keys, whatever they look like. */
export type Mapping = Map<string, unknown>

/** Leaves out the members that are undefined. */
export function mapping(members: Readonly<Record<string, unknown>>): Mapping {
  return new Map(Object.entries(members).filter(([, value]) => value !== undefined))
}

/** Gives nothing for no items, so that the section is left out. */
export function section<T>(items: readonly T[], write: (item: T) => readonly [string, unknown]): Mapping | undefined {
  return items.length === 0 ? undefined : new Map(items.map(write))
}

export const unless = <T>(usual: T, value: T): T | undefined => (value === usual ? undefined : value)

export const declaration = (key: KeyLike): string => (key.version === DEFAULT_VERSION ? key.name : idOf(key))

export function reference(key: KeyLike, known: readonly Keyed[]): string {
  return known.filter((other) => other.key.name === key.name).length > 1 ? idOf(key) : key.name
}

export function createWriter(model: Model) {
  const keyInfo = byId(model.keyInfo)
  const flavour = logicSites(model)[0]?.logic.flavour ?? ECMASCRIPT
  return {
    model,
    flavour,

    /** The description and UUID of a key, where they are not the usual ones. */
    info(key: KeyLike): { description?: string; uuid?: string } {
      const { description = defaultDescription(key), uuid } = keyInfo.get(idOf(key)) ?? {}
      return {
        description: unless(defaultDescription(key), description),
        uuid: unless(defaultUuid(key, description), uuid),
      }
    },

    fields: (fields: readonly Field[]): Mapping =>
      new Map(
        fields.map(({ name, schema, optional }) => [name, reference(schema, model.schemas) + (optional ? '?' : '')]),
      ),

    logic: (logic: Logic): unknown =>
      logic.flavour === flavour ? logic.source : mapping({ flavour: logic.flavour, source: logic.source }),
  }
}

export type PolicyWriter = ReturnType<typeof createWriter>
