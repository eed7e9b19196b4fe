// How the store names the lanes that have a log.
import type { LaneStore } from '../../context/store.ts'

export function storedLaneName(policy: string, log: { readonly id: string }): string {
  return `${policy}@${log.id}`
}

export async function storedOffsets(store: LaneStore): Promise<Map<string, number | undefined>> {
  return new Map((await store.lanes()).map(({ name, offset }) => [name, offset]))
}
