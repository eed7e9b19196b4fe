import type { Fact } from '../store.ts'

export type FactOf<Kind> = Extract<Fact, { kind: Kind }>

export function ofKind<Kind extends Fact['kind']>(facts: readonly Fact[], kind: Kind): FactOf<Kind>[] {
  return facts.filter((fact): fact is FactOf<Kind> => fact.kind === kind)
}

export function itemsByAlbum(facts: readonly Fact[]): Map<string, FactOf<'item'>[]> {
  const albums = new Map<string, FactOf<'item'>[]>()
  for (const item of ofKind(facts, 'item')) if (!albums.get(item.album)?.push(item)) albums.set(item.album, [item])
  return albums
}

/** A restore raises the store's version counter to this, in case the backup was made by a clock that is ahead. */
export function latestVersion(items: readonly FactOf<'item'>[]): number {
  return items.reduce((latest, { version }) => Math.max(latest, version), 0)
}
