// What a policy without carriers keeps between runs: a clock and a store, which is in memory but for the library's.
import { ItemCache } from '../../context/cache.ts'
import { nameOf } from '../../context/linked-album.ts'
import type { ContextStore } from '../../context/store.ts'
import { type AlbumContents, openFilledStore } from '../../context/stores/memory.ts'
import type { CompiledModel } from '../../engine/plan.ts'
import { MAX_AWAITED_MS } from '../../ops/limits.ts'
import type { Payload } from '../../text/payload.ts'
import { createIdSource, type TakeIds } from '../commit/execution-ids.ts'
import { type OpenTables, openTables } from '../tables/tables.ts'
import { LaneClock } from '../time/lane-clock.ts'

/** What makes a run repeatable. Its owner may move the clock on between runs, and each execution takes the next id. */
export interface Occasion {
  now: number
  readonly seed: readonly number[]
  nextId: number
}

export const MEMORY_LANE = 'memory'

/** The request of a state's call. */
export interface LocalCall {
  readonly service: string
  /** Its fields, as JSON. */
  readonly request: string
  /** The idempotency key. */
  readonly id: string
  /** Of the record that led to it. */
  readonly position: number
}

/**
 * Resolves with the reply as JSON, which may be empty, or with undefined to leave the call open. Whatever it throws is the
 * failure of the call, and may have a `status`, a `body` and `attempts`. It is asked once for each call, and in order.
 */
export type CallHandler = (call: LocalCall) => Promise<Payload | undefined>

/** A program that embeds a policy. */
export interface Host {
  now(): number
  /** As in `Job`. */
  readonly live: boolean
  /** Ends any wait for the store. */
  readonly signal: AbortSignal
  /** Lets runs overlap. Their batches take turns, and none waits for another's calls. */
  inTurn(work: () => Promise<void>): Promise<void>
}

/** What lasts from one run to the next. */
export interface LocalContext {
  readonly store: ContextStore
  readonly cache: ItemCache
  readonly tables: OpenTables | undefined
  readonly takeIds: TakeIds
  readonly occasion: Occasion | undefined
  /** Only if the model keeps time. */
  readonly clock: LaneClock | undefined
  /** For each run under way that waits for a reply or a fed-back event: the earliest time of those, and since when. */
  readonly awaited: Map<object, { readonly time: number; readonly since: number }>
  /** Without one, every call stays open, and its execution goes no further. */
  readonly onCall?: CallHandler | undefined
  readonly host?: Host | undefined
}

/**
 * Without an occasion, the clock, random numbers and ids are a worker's. Albums that are not `given` by name are empty,
 * or have the rows of their files.
 */
export async function openContext(
  model: CompiledModel,
  occasion?: Occasion,
  given?: ReadonlyMap<string, AlbumContents>,
): Promise<LocalContext> {
  const contents = model.albums.map((album) => ({ ...album, items: new Map(), ...given?.get(nameOf(album)) }))
  const { store, updates } = await openFilledStore(contents, () => occasion?.now ?? Date.now())
  const context = await contextOn(store, model, MEMORY_LANE, given)
  // With all items cached, the first batch needs only one pass.
  context.cache.learn(updates)
  return occasion ? { ...context, occasion, takeIds: async () => occasion.nextId } : context
}

export async function contextOn(
  store: ContextStore,
  model: CompiledModel,
  clockName: string,
  given?: ReadonlyMap<string, AlbumContents>,
): Promise<LocalContext> {
  const tables = await openTables(model, given)
  const clock =
    model.time &&
    new LaneClock({ name: clockName, graceMs: model.model.graceMs ?? 0, hasWindows: model.time.windows.size > 0 })
  const awaited: LocalContext['awaited'] = new Map()
  if (clock) clock.awaited = () => earliest(Array.from(awaited.values(), unlessStuck))
  return { store, cache: new ItemCache(), tables, occasion: undefined, clock, awaited, takeIds: createIdSource(store) }
}

const unlessStuck = ({ time, since }: { time: number; since: number }): number | undefined =>
  performance.now() - since > MAX_AWAITED_MS ? undefined : time

export const earliest = (times: readonly (number | undefined)[]): number | undefined =>
  times.reduce((least, time) => (time === undefined ? least : Math.min(least ?? time, time)), undefined)
