// What logic adds to an output besides its fields.

import { entriesOf, type JavaMap } from '../../java/collections/maps.ts'
import { javaText } from '../../java/values/java-object.ts'
import type { Execution } from '../../logic/execution.ts'
import type { Extras } from './job.ts'

export function lengthOf({ key = '', headers, properties }: Extras): number {
  let length = key.length
  for (const map of [headers, properties]) for (const name in map) length += name.length + (map[name]?.length ?? 0)
  return length
}

export function extrasOf({ outRecord, properties }: Execution, keyField: unknown): Extras {
  const key = outRecord?.key ?? keyField ?? undefined
  const asText = (map: JavaMap | undefined) =>
    map && Object.fromEntries(entriesOf(map).map((entry) => entry.map(javaText)))
  return {
    key: key === undefined ? key : javaText(key),
    headers: asText(outRecord?.headers),
    properties: asText(properties),
  }
}
