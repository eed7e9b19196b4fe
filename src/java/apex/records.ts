// `executor.inRecord` and `executor.outRecord`, with Java's maps and getters.
import { type InRecord, type OutRecord, textsIn } from '../../logic/records.ts'
import { LinkedHashMap } from '../collections/maps.ts'
import { addGetters } from '../values/java-object.ts'

export class JavaInRecord {
  readonly key: string | null
  readonly headers: LinkedHashMap
  readonly timestamp: number | null

  constructor({ key, headers, timestamp }: InRecord) {
    this.key = key
    this.headers = new LinkedHashMap(Object.entries(headers))
    this.timestamp = timestamp
  }
}
addGetters(JavaInRecord, ['key', 'headers', 'timestamp'])

export class JavaOutRecord implements OutRecord {
  key: unknown
  readonly headers: LinkedHashMap

  constructor(earlier: OutRecord | undefined) {
    this.key = earlier?.key ?? null
    this.headers = new LinkedHashMap(Object.entries(textsIn(earlier?.headers)))
  }

  setKey(key: unknown): void {
    this.key = key
  }
}
addGetters(JavaOutRecord, ['key', 'headers'])
