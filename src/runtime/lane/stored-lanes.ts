// How the store names a policy's lanes. The names are stored data.
import type { LaneStore } from '../../context/store.ts'

export function storedLaneName(policy: string, log: { readonly id: string }): string {
  return `${policy}@${log.id}`
}

export const fileLaneName = (policy: string, input: string): string => `${policy}@file/${input}`

export const processLanePrefix = (policy: string): string => `${policy}@process/`

export function processLaneName({ policy, input }: Record<'policy' | 'input', string>, number: number): string {
  return `${processLanePrefix(policy)}${input}/${number}`
}

export async function storedOffsets(store: LaneStore): Promise<Map<string, number | undefined>> {
  return new Map((await store.lanes()).map(({ name, offset }) => [name, offset]))
}
