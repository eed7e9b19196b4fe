import { ABSENT, type Item } from '../store.ts'

/** Every store keeps an item as its version, a colon and its text. */
export function readStoredItem(stored: string | null | undefined): Item {
  if (!stored) return { version: ABSENT, text: null }
  const colon = stored.indexOf(':')
  return { version: Number(stored.slice(0, colon)), text: stored.slice(colon + 1) }
}

/** Stands for an album's time to live while its older items are put in order of age. Nothing expires until then. */
export const INDEXING = 'indexing'

export function readTimeToLive(stored: string | null | undefined): number | undefined {
  return stored && stored !== INDEXING ? Number(stored) : undefined
}
