// What a decision did, in the terms of its policy's author, and how two decisions differ in that.
import type { Json, JsonObject } from '../text/json.ts'
import { itemAsJson } from '../values/item-json.ts'
import { writeJson } from '../values/json-values.ts'
import { albumsOf, type DecisionRecord, withoutPlace } from './decision-record.ts'
import { type Difference, differences } from './differences.ts'
import type { Harness } from './harness.ts'

export interface SentEvent {
  readonly name: string
  readonly fields: JsonObject
}

export interface Effects {
  readonly outputs: readonly SentEvent[]
  /** By album and key. Null is no item. */
  readonly read: ReadonlyMap<string, JsonObject>
  readonly written: ReadonlyMap<string, JsonObject>
  readonly failure: string | undefined
  readonly outRecord?: JsonObject | undefined
}

export const EMPTY_RECORD: JsonObject = { key: null, headers: {} }

export function effectsOf(decision: DecisionRecord, harness: Harness): Effects {
  const items = (part: 'read' | 'written'): Map<string, JsonObject> =>
    new Map(
      albumsOf(decision).map(([name, album]) => {
        const asJson = (stored: Json): Json => stored && itemAsJson(writeJson(stored), harness.album(name)?.type)
        return [name, Object.fromEntries(Object.entries(album[part]).map(([key, stored]) => [key, asJson(stored)]))]
      }),
    )
  return {
    outputs: decision.outputs.map(({ name, event }) => ({ name, fields: event ?? {} })),
    read: items('read'),
    written: items('written'),
    failure: decision.failure,
    outRecord: decision.outRecord,
  }
}

const namesOf = (events: readonly { readonly name: string }[]): string[] => events.map(({ name }) => name)

export interface Change extends Difference {
  /** What kind of thing changed, without indexes and keys, so that changes can be counted. */
  readonly topic: string
}

export function changesBetween(before: Effects, after: Effects): Change[] {
  const about = (topic: string, found: Difference[]): Change[] => found.map((difference) => ({ ...difference, topic }))
  const [left, right] = [before, after].map(({ failure }) => failure && withoutPlace(failure))
  // All else follows from this.
  if (left !== right) return [{ topic: 'failure', where: 'failure', left: before.failure, right: after.failure }]

  const changes = about(
    'events sent',
    differences(
      'events sent',
      namesOf(before.outputs).join(', ') || undefined,
      namesOf(after.outputs).join(', ') || undefined,
    ),
  )
  for (const { name, fields } of before.outputs) {
    const twin = after.outputs.find((output) => output.name === name)
    for (const found of twin ? differences(name, fields, twin.fields) : [])
      changes.push({ ...found, topic: found.where.replace(/\[\d+\]/g, '[]') })
  }
  changes.push(
    ...about('outRecord', differences('outRecord', before.outRecord ?? EMPTY_RECORD, after.outRecord ?? EMPTY_RECORD)),
  )
  for (const album of new Set([...before.written.keys(), ...after.written.keys()])) {
    const keys = new Set([before, after].flatMap(({ written }) => Object.keys(written.get(album) ?? {})))
    // An item that one side left alone is as that side read it, or else as the other did.
    const itemsAfter = (own: Effects, other: Effects): JsonObject => {
      const known = new Map(
        [other.read, own.read, own.written].flatMap((items) => Object.entries(items.get(album) ?? {})),
      )
      return Object.fromEntries([...known].filter(([key, item]) => keys.has(key) && item !== null))
    }
    changes.push(...about(`album ${album}`, differences(album, itemsAfter(before, after), itemsAfter(after, before))))
  }
  return changes
}
