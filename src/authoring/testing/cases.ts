// Test cases, once they have been read and checked against their policy.

import type { AlbumContents } from '../../context/stores/memory.ts'
import type { Position } from '../../errors/diagnostics.ts'
import type { Arrival } from '../../runtime/commit/effects.ts'
import type { Occasion } from '../../runtime/in-memory.ts'
import type { Json, JsonObject } from '../../text/json.ts'

export interface Expected<T> {
  readonly value: T
  readonly at: Position
}

/** The value is the fields that are to be compared. */
export interface ExpectedEvent extends Expected<JsonObject> {
  readonly name: string | undefined
}

export interface TestStep {
  readonly at: Position
  /** The clock, in milliseconds since 1970. */
  readonly now: number
  readonly event: string
  readonly record: Omit<Arrival, 'position'>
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
  /** As it is before the first step's `after`, when the given items count as written. */
  readonly occasion: Occasion
  readonly executionId: number | undefined
  readonly steps: readonly TestStep[]
}

/** The key under which a test file gives an item in its stored form, because plain JSON cannot express it. */
export const STORED = '$stored'

/** Stands for an item whose key is known and whose value is not. */
export const UNKNOWN_ITEM = '"(not given)"'
