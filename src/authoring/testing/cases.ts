// Test cases, once they have been read and checked against their policy.

import type { AlbumContents } from '../../context/stores/memory.ts'
import type { Position } from '../../errors/diagnostics.ts'
import type { Arrival } from '../../runtime/commit/effects.ts'
import type { Occasion } from '../../runtime/in-memory/context.ts'
import type { Continuation } from '../../runtime/thread/job.ts'
import type { Json, JsonObject } from '../../text/json.ts'
import type { GivenTime } from '../local-time.ts'

export interface Expected<T> {
  readonly value: T
  readonly at: Position
}

/** The value is the fields that are to be compared. */
export interface ExpectedEvent extends Expected<JsonObject> {
  readonly name: string | undefined
}

/** A time, or a duration from the lane's clock. */
export type When = (now: number) => number

export interface ExpectedTimer {
  readonly at: Position
  readonly due: When | undefined
  /** Those that are to be compared. */
  readonly fields: JsonObject
}

/** With neither a reply nor an error, the call stays open. */
export interface ExpectedCall {
  readonly at: Position
  readonly service: string | undefined
  /** The fields that are to be compared. */
  readonly request: Expected<JsonObject>
  readonly reply: string | undefined
  readonly error: Error | undefined
}

export interface TestInput {
  /** Set if the event is what came of a call. */
  readonly resume: Continuation | undefined
  readonly event: string
  readonly record: Omit<Arrival, 'position'>
  readonly properties: Readonly<Record<string, string>> | undefined
  /** Set if it is to run alone at this time. */
  readonly time: number | undefined
}

export interface TestStep {
  readonly at: Position
  /** The clock, in milliseconds since 1970. */
  readonly now: number
  /** True if it has `after`, which fires the timers that fall due. */
  readonly waits: boolean
  readonly input: TestInput | undefined
  readonly calls: Expected<readonly ExpectedCall[]> | undefined
  readonly out: Expected<readonly ExpectedEvent[]> | undefined
  /** One for all the events that are sent, or one for each. */
  readonly outRecord: Expected<JsonObject | JsonObject[]> | undefined
  readonly path: Expected<readonly string[]> | undefined
  /** A part of the cause. */
  readonly fails: Expected<string> | undefined
  /** All the items of each album that is named. */
  readonly context: ReadonlyMap<string, Expected<Json>>
  /** All the pending timers of each name that is given, by key. */
  readonly timers: ReadonlyMap<string, Expected<ReadonlyMap<string, ExpectedTimer>>>
  /** For some keys of each window, some of `count`, `sum` and `values`. */
  readonly windows: ReadonlyMap<string, ReadonlyMap<string, Expected<JsonObject>>>
}

export interface TestCase {
  readonly name: string
  readonly at: Position
  readonly context: ReadonlyMap<string, AlbumContents>
  readonly time: GivenTime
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
