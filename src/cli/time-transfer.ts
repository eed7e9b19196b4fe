// Timers, windows and clocks in an export. A policy's albums of time refer to each other, so they move together or not at all.
import { isDeepStrictEqual } from 'node:util'
import { isLasting } from '../context/album-ids.ts'
import type { AlbumInfo, ContextStore } from '../context/store.ts'
import { readAlbumName, siblingAlbum } from '../context/time/album-names.ts'
import { readClocks } from '../runtime/time/progress.ts'

const warn = (message: string): void => void process.stderr.write(`warning: ${message}\n`)
const policyOf = (album: string): string | undefined => readAlbumName(album)?.policy

/** The albums that have timers or windows in them, or list those, by the album of their policy's clocks. */
function byClocks(albums: readonly AlbumInfo[]): Map<string, AlbumInfo[]> {
  const groups = new Map<string, AlbumInfo[]>()
  for (const info of albums.filter(({ album, count }) => count > 0 && isLasting(album) && readAlbumName(album))) {
    const clocks = siblingAlbum(info.album, 'clocks')
    if (info.album !== clocks) groups.set(clocks, [...(groups.get(clocks) ?? []), info])
  }
  return groups
}

/** Each commit changes a clock. So a policy's clocks come last, and only if they show that the rest is of one moment. */
export async function exportTime(store: ContextStore, write: (album: AlbumInfo) => Promise<void>): Promise<void> {
  for (const clocks of byClocks(await store.albums()).keys()) {
    const before = await readClocks(store, clocks)
    for (const album of byClocks(await store.albums()).get(clocks) ?? []) await write(album)
    if (isDeepStrictEqual(await readClocks(store, clocks), before))
      await write({ album: clocks, schema: undefined, count: before.size })
    else
      warn(
        `the timers and windows of ${policyOf(clocks)} changed meanwhile, and cannot be imported; stop its workers, or use "pdpa context backup"`,
      )
  }
}

/** Which albums of an export must be left out. It says why. */
export function timeNotToImport(exported: readonly string[], stored: readonly AlbumInfo[]): string[] {
  const [inUse, ofTime] = [byClocks(stored), exported.filter(readAlbumName)]
  const refused = [...new Set(ofTime.map((album) => siblingAlbum(album, 'clocks')))].filter((clocks) => {
    const why = inUse.has(clocks)
      ? 'the store has some of its own'
      : !exported.includes(clocks) && 'the export does not have them whole'
    if (why) warn(`the timers and windows of ${policyOf(clocks)} are not imported, since ${why}`)
    return why
  })
  return ofTime.filter((album) => refused.includes(siblingAlbum(album, 'clocks')))
}

/** The text to store. Throws if it is not in the form that the runtime writes. */
export function importedTimeItem(album: string, item: unknown): string {
  const isTimer =
    Array.isArray(item) &&
    item
      .slice(0, 5)
      .map((part) => typeof part)
      .join() === 'number,number,string,number,string'
  const fits = readAlbumName(album)?.kind === 'timers' ? isTimer : typeof item === 'object' || typeof item === 'number'
  if (!fits) throw new Error('it is not as it was exported')
  return JSON.stringify(item)
}
