// What logic adds to an output besides its fields.

import type { Execution } from '../../logic/execution.ts'
import { recordText, textsIn } from '../../logic/records.ts'
import type { PolicyEvent } from '../../values/events.ts'
import type { Extras } from './job.ts'

export function lengthOf({ key = '', headers, properties }: Extras): number {
  let length = key.length
  for (const map of [headers, properties]) for (const name in map) length += name.length + (map[name]?.length ?? 0)
  return length
}

/** What `emit` was given for the one event goes before what `outRecord` has for all. */
export function extrasOf({ outRecord, properties }: Execution, keyField: unknown, own?: PolicyEvent['record']): Extras {
  const key = own?.key ?? outRecord?.key ?? keyField ?? undefined
  return {
    key: key === undefined ? key : recordText(key),
    headers: (outRecord ?? own) && { ...textsIn(outRecord?.headers), ...own?.headers },
    properties: properties && textsIn(properties),
  }
}
