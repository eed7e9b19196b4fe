// The record that an event came in, and the one that it will leave in, as logic sees them.
import type { Payload } from '../text/payload.ts'
import { Instance, NUMBER_TEXT } from '../values/instance.ts'

export interface RecordDetails {
  readonly key?: Payload | undefined
  readonly headers?: Readonly<Record<string, string>> | undefined
  readonly timestamp?: number | undefined
}

/** Names and their text, in the form that the last logic to use them left them in: an object, or a Java map. */
export type TextMap = Readonly<Record<string, unknown>> | Instance

/** A key or a header has a number as 5, whether or not Java holds it as a Double. */
export const recordText = (value: unknown): string =>
  (value instanceof Instance && value[NUMBER_TEXT]()) || String(value)

export function textsIn(map: TextMap = {}): Record<string, string> {
  const members = Object.entries(map instanceof Instance ? (map.toJSON() as object) : map)
  return Object.fromEntries(members.map(([name, value]) => [name, recordText(value ?? null)]))
}

/** What the carrier does not have is null. */
export interface InRecord {
  /** A key that is not UTF-8 text is given in Base64. */
  readonly key: string | null
  readonly headers: Record<string, string>
  readonly timestamp: number | null
}

export function inRecordOf({ key, headers, timestamp }: RecordDetails = {}): InRecord {
  return {
    key: typeof key === 'object' ? Buffer.from(key).toString('base64') : (key ?? null),
    headers: { ...headers },
    timestamp: timestamp ?? null,
  }
}

/** Holds for every event that the execution sends. */
export interface OutRecord {
  readonly key: unknown
  readonly headers: TextMap
}
