// What `pdpa replay` prints of a decision.

import { albumsOf, type DecisionRecord, formatPath } from '../decision-record.ts'
import { memberPath, show } from '../differences.ts'
import { effectsOf } from '../effects.ts'
import type { Harness } from '../harness.ts'

const MAX_ITEMS_SHOWN = 20

export const row = (label: string, text: string): string => `  ${label.padEnd(8)}${text}`

export function decisionLines(decision: DecisionRecord, harness: Harness): string[] {
  const { read, written, outputs, failure } = effectsOf(decision, harness)
  const items = (label: string, albums: typeof read): string[] =>
    [...albums].flatMap(([album, found]) => {
      const lines = Object.entries(found).map(([key, item]) =>
        row(label, `${memberPath(album, key)}: ${show(item ?? undefined)}`),
      )
      const more = lines.length - MAX_ITEMS_SHOWN
      return more > 0 ? [...lines.slice(0, MAX_ITEMS_SHOWN), row(label, `and ${more} more of ${album}`)] : lines
    })
  const wholes = albumsOf(decision).flatMap(([album, { size, keys }]) =>
    size === undefined
      ? []
      : row('read', `the ${keys ? 'keys' : 'size'} of ${album}: ${show(keys ? [...keys] : size)}`),
  )
  return [
    row('in', `${decision.trigger} ${show(decision.event ?? {})}`),
    ...(decision.path.length > 0 ? [row('path', formatPath(decision.path))] : []),
    ...wholes,
    ...items('read', read),
    ...items('wrote', written),
    ...outputs.map(({ name, fields }) => row('out', `${name} ${show(fields)}`)),
    ...(failure === undefined ? [] : [row('failed', failure)]),
  ]
}
