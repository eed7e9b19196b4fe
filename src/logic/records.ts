// The record that an event came in, and the one that it will leave in, as logic sees them.

import { LinkedHashMap } from '../java/collections/maps.ts'
import { addGetters } from '../java/values/java-object.ts'
import type { Payload } from '../text/payload.ts'

export interface RecordDetails {
  readonly key?: Payload | undefined
  readonly headers?: Readonly<Record<string, string>> | undefined
  readonly timestamp?: number | undefined
}

/** What the carrier does not have is null. */
export class InRecord {
  /** A key that is not UTF-8 text is given in Base64. */
  readonly key: string | null
  readonly headers: LinkedHashMap
  readonly timestamp: number | null

  constructor({ key, headers = {}, timestamp }: RecordDetails = {}) {
    this.key = typeof key === 'object' ? Buffer.from(key).toString('base64') : (key ?? null)
    this.headers = new LinkedHashMap(Object.entries(headers))
    this.timestamp = timestamp ?? null
  }
}
addGetters(InRecord, ['key', 'headers', 'timestamp'])

/** Holds for every event that the execution sends. */
export class OutRecord {
  key: unknown = null
  readonly headers = new LinkedHashMap()

  setKey(key: unknown): void {
    this.key = key
  }
}
addGetters(OutRecord, ['key', 'headers'])
