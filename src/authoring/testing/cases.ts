// Test cases, once they have been read and checked against their policy.
import type { Position } from '../../errors/diagnostics.ts'
import type { RecordDetails } from '../../logic/records.ts'
import type { Json, JsonObject } from '../../text/json.ts'
import type { AlbumContents } from '../harness.ts'

export interface Expected<T> {
  readonly value: T
  readonly at: Position
}

export interface ExpectedEvent {
  readonly name: string | undefined
  readonly fields: JsonObject
  readonly at: Position
}

export interface TestStep {
  readonly at: Position
  /** The clock, in milliseconds since 1970. */
  readonly now: number
  readonly event: string
  readonly payload: string
  readonly record: RecordDetails
  readonly properties: Readonly<Record<string, string>> | undefined
  readonly out: Expected<readonly ExpectedEvent[]> | undefined
  readonly outRecord: Expected<JsonObject> | undefined
  readonly path: Expected<readonly string[]> | undefined
  /** A part of the cause. */
  readonly fails: Expected<string> | undefined
  /** All the items of each album that is named. */
  readonly context: ReadonlyMap<string, Expected<Json>>
}

export interface TestCase {
  readonly name: string
  readonly at: Position
  readonly context: ReadonlyMap<string, AlbumContents>
  readonly parameters: readonly { readonly key: string; readonly value: string }[]
  readonly seed: readonly number[]
  /** Sets the random numbers of the first step apart. */
  readonly nonce: number
  readonly executionId: number | undefined
  readonly steps: readonly TestStep[]
}

export const DEFAULT_CLOCK = Date.UTC(2025, 0, 1)

/** Wraps an item that JSON cannot say, in the text that a store would hold. */
export const STORED = '$stored'

/** Stands for an item whose key is known and whose value is not. */
export const UNKNOWN_ITEM = '"(not given)"'

/** The keys of each kind of mapping. A test holds schemas/policy-test.schema.json to them. */
export const KEYS = {
  file: ['cases', 'policy', '$schema'],
  case: ['name', 'given', 'steps'],
  given: ['context', 'clock', 'seed', 'parameters', 'executionId', 'otherItems'],
  step: ['in', 'after', 'record', 'properties', 'out', 'outRecord', 'context', 'path', 'fails'],
  record: ['key', 'headers', 'timestamp'],
  outRecord: ['key', 'headers'],
} as const
