// Puts timers and windows into a context in memory, and reads them back.
import { ItemCache } from '../context/cache.ts'
import { writeItems } from '../context/single-items.ts'
import type { Item } from '../context/store.ts'
import { JsonItems } from '../context/time/json-items.ts'
import { LaneTime } from '../context/time/lane-time.ts'
import type { StoredTimer } from '../context/time/stored.ts'
import { emptyRoot, Timeline, type Total } from '../context/time/timeline.ts'
import type { PendingTimer } from '../context/time/timers.ts'
import { Transaction } from '../context/transaction.ts'
import type { CompiledModel } from '../engine/plan.ts'
import { type LocalContext, MEMORY_LANE } from '../runtime/in-memory/context.ts'
import { type Json, type JsonObject, parseJson } from '../text/json.ts'
import { itemAsJson } from '../values/item-json.ts'

export interface GivenTimer extends PendingTimer {
  readonly name: string
  readonly key: string
}

export interface GivenEntries {
  readonly name: string
  readonly key: string
  readonly at: number
  /** In their stored form. */
  readonly values: readonly unknown[]
  /** Set if the values may be only a part of them. Such a window lasts for one execution. */
  readonly total?: Total | undefined
}

export interface GivenTime {
  readonly timers: readonly GivenTimer[]
  readonly windows: readonly GivenEntries[]
}

/** For a new context. Timers and windows that the model lacks are left out. */
export async function giveTime(
  { store, clock, occasion }: LocalContext,
  { time: albums, model }: CompiledModel,
  { timers, windows }: GivenTime,
): Promise<void> {
  if (!albums || !clock || timers.length + windows.length === 0) return
  const context = new Transaction(new ItemCache())
  const situation = {
    movesClock: true,
    name: MEMORY_LANE,
    horizon: Number.POSITIVE_INFINITY,
    slowest: Number.NEGATIVE_INFINITY,
  }
  const lane = new LaneTime(context, albums, model, situation, occasion?.now ?? Date.now())
  for (const { name, key, at, setAt, fields } of timers) {
    lane.begin(setAt)
    lane.timers.get(name)?.set(key, at, false, fields, lane)
    lane.keep(false)
  }
  for (const { name, key, at, values, total } of windows) {
    const album = albums.windows.get(name)
    if (album === undefined) continue
    if (total) {
      const items = new JsonItems(context.album(album))
      new Timeline(items, key, emptyRoot, false).standIn(at, total, values)
      items.flush()
      continue
    }
    lane.begin(at)
    for (const value of values) lane.windows.get(name)?.add(key, value)
    lane.keep(false)
  }
  clock.stored = lane.finish()
  for (const { album, writes } of context.uses()) await writeItems(store, album, writes)
}

/** The lane's clock at the occasion's time. */
export function laneNow({ clock }: LocalContext, wall: number): number {
  return Math.max(clock?.idleTime(wall) ?? wall, clock?.stored?.time ?? Number.NEGATIVE_INFINITY)
}

export async function pendingTimers(
  { store }: LocalContext,
  { time }: CompiledModel,
  name: string,
): Promise<Map<string, { at: number; fields: JsonObject }>> {
  const pending = new Map<string, { at: number; fields: JsonObject }>()
  for await (const [key, text] of store.items(time?.timers.get(name) ?? '')) {
    const [at, , , , fields]: StoredTimer = JSON.parse(text)
    pending.set(key, { at, fields: parseJson(fields) as JsonObject })
  }
  return pending
}

export async function countPending({ store }: LocalContext, { time }: CompiledModel): Promise<number> {
  const albums = [...(time?.timers.values() ?? [])]
  return (await store.albums()).reduce((sum, { album, count }) => sum + (albums.includes(album) ? count : 0), 0)
}

/** Returns the function that gives a key's `count`, `sum` and `values` as logic would find them at that time. */
export async function openWindow(
  { store }: LocalContext,
  { time, model }: CompiledModel,
  name: string,
  now: number,
): Promise<(key: string) => JsonObject> {
  const [album, items, cache] = [time?.windows.get(name) ?? '', new Map<string, Item>(), new ItemCache()]
  for await (const [key, text] of store.items(album)) items.set(key, { version: 1, text })
  cache.learn([{ album, version: 1, count: items.size, items, complete: true }])
  const pages = new JsonItems(new Transaction(cache).album(album))
  const from = now - (model.windows?.find((window) => window.name === name)?.overMs ?? 0)
  const plain = (value: unknown): Json => (typeof value === 'string' ? itemAsJson(value, undefined) : (value as number))
  return (key) => {
    const timeline = new Timeline(pages, key, emptyRoot, false)
    const { count, sum } = timeline.total(from, now)
    const values = timeline.entries(from, now).map(([, value]) => plain(value))
    return { count, sum: Number.isNaN(sum) ? null : sum, values }
  }
}
