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

/** The store's own versions must go on above this, although its clock may be behind the one that wrote them. */
export function latestVersion(items: readonly FactOf<'item'>[]): number {
  return items.reduce((latest, { version }) => Math.max(latest, version), 0)
}
