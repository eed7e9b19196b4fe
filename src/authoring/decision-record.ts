// A record of the decision log, as the authoring commands read it. It is all that they know of an execution.
import { type LinkedAlbum, nameOf } from '../context/linked-album.ts'
import type { CompiledModel, Step } from '../engine/plan.ts'
import { compareKeys } from '../model/keys.ts'
import { isJsonObject, type Json, type JsonObject } from '../text/json.ts'
import { isPayloadJson, type PayloadJson } from '../text/payload.ts'
import { itemAsJson } from '../values/item-json.ts'
import { writeJson } from '../values/json-values.ts'

/** Items are in their stored form, and null where there is none. */
export interface AlbumRecord {
  readonly read: JsonObject
  readonly written: JsonObject
  readonly size?: number
  readonly keys?: string[]
}

export interface LoggedTimer {
  readonly at: number
  readonly setAt: number
  readonly fields: JsonObject
}

/** By key, and null where there is no timer. */
export interface TimersRecord {
  readonly read: Readonly<Record<string, LoggedTimer | null>>
  readonly written: Readonly<Record<string, LoggedTimer | null>>
}

/** What logic learned of a key's earlier entries, and what it did to the key. Values are in their stored form. */
export interface WindowRecord {
  readonly count?: number
  /** Null if some value is no number. */
  readonly sum?: number | null
  readonly values?: Json[]
  readonly cleared?: boolean
  readonly added?: Json[]
}

export interface Source {
  readonly input: string
  readonly lane: string
  readonly position: number
  readonly key?: PayloadJson | undefined
}

export interface DecisionRecord {
  readonly model: string
  readonly parameters?: string
  readonly masked?: readonly string[]
  readonly id: number
  readonly time: number
  /** The four words of its batch's seed, and the number that sets its own random numbers apart. */
  readonly seed: readonly number[]
  readonly trigger: string
  readonly event: JsonObject | null
  /** Set if `event` is what came of a call: the state that took it, and the event that began the execution. */
  readonly resumed?: {
    readonly policy: string
    readonly state: string
    readonly trigger: string
    readonly event: JsonObject | null
  }
  readonly record?: {
    readonly headers?: Record<string, string> | string
    readonly withheldHeaders?: readonly string[]
    readonly timestamp?: number | string
  }
  readonly properties?: Record<string, string>
  readonly withheldProperties?: readonly string[]
  readonly path: readonly Step[]
  /** A masked album is text. */
  readonly context?: Readonly<Record<string, AlbumRecord | string>>
  /** If the policy uses time. */
  readonly eventTime?: number
  /** The name of the timer that fired, whose key is the source's. */
  readonly timer?: string
  /** Masked ones are text. */
  readonly timers?: Readonly<Record<string, TimersRecord | string>> | undefined
  readonly windows?: Readonly<Record<string, Readonly<Record<string, WindowRecord>> | string>> | undefined
  readonly outputs: readonly {
    readonly name: string
    readonly to: readonly string[]
    /** True for the request of a call, which goes `to` its service. */
    readonly call?: boolean
    readonly event: JsonObject | null
    /** The `key` and `headers` that `emit` was given. */
    readonly record?: JsonObject
  }[]
  readonly failure?: string
  readonly source?: Source
  /** The `key` and `headers` that logic gave its outputs. Secret headers are masked in a log. */
  readonly outRecord?: JsonObject | undefined
}

const isNumber = (json: Json | undefined): boolean => typeof json === 'number'

function isAlbum(album: Json): boolean {
  if (!isJsonObject(album)) return typeof album === 'string'
  const { read, written, size = 0, keys = [] } = album
  return isJsonObject(read) && isJsonObject(written) && isNumber(size) && Array.isArray(keys)
}

const isMapOf = (json: Json | undefined, fits: (member: Json) => boolean): boolean =>
  isJsonObject(json) && Object.values(json).every(fits)

const isTimer = (timer: Json): boolean =>
  timer === null || (isJsonObject(timer) && isNumber(timer.at) && isNumber(timer.setAt) && isJsonObject(timer.fields))

const isWindowUse = (use: Json): boolean =>
  isJsonObject(use) && isNumber(use.count ?? 0) && Array.isArray(use.values ?? []) && Array.isArray(use.added ?? [])

function hasSoundTime({ eventTime = 0, timer = '', timers = {}, windows = {} }: JsonObject): boolean {
  const isTimers = (one: Json): boolean =>
    isJsonObject(one) && isMapOf(one.read, isTimer) && isMapOf(one.written, isTimer)
  return (
    isNumber(eventTime) &&
    typeof timer === 'string' &&
    isMapOf(timers, (one) => typeof one === 'string' || isTimers(one)) &&
    isMapOf(windows, (one) => typeof one === 'string' || isMapOf(one, isWindowUse))
  )
}

const isResumption = (json: Json): boolean =>
  isJsonObject(json) && [json.policy, json.state, json.trigger].every((name) => typeof name === 'string')

/** Checks all that a replay relies on, since people cut and edit logs. */
export function isDecisionRecord(json: Json): json is JsonObject & DecisionRecord {
  if (!isJsonObject(json)) return false
  const { format, id, time, seed, trigger, event, path, outputs, context = {}, record = {}, source = {} } = json
  return (
    [format, id, time].every(isNumber) &&
    typeof trigger === 'string' &&
    (event === null || isJsonObject(event)) &&
    Array.isArray(seed) &&
    seed.length >= 4 &&
    seed.every(isNumber) &&
    [path, outputs].every((list) => Array.isArray(list) && list.every(isJsonObject)) &&
    isJsonObject(record) &&
    Array.isArray(record.withheldHeaders ?? []) &&
    Array.isArray(json.withheldProperties ?? []) &&
    isJsonObject(source) &&
    (source.key === undefined || isPayloadJson(source.key)) &&
    isJsonObject(context) &&
    Object.values(context).every(isAlbum) &&
    (json.resumed === undefined || isResumption(json.resumed)) &&
    hasSoundTime(json)
  )
}

export function unmasked<T extends object>(section: Readonly<Record<string, T | string>> = {}): [string, T][] {
  return Object.entries(section).flatMap(([name, one]) => (typeof one === 'string' ? [] : [[name, one]]))
}

export const albumsOf = ({ context }: Pick<DecisionRecord, 'context'>): [string, AlbumRecord][] => unmasked(context)

/** The latest album of that name, which is the one that logic gets. */
export function albumNamed({ albums, tables }: CompiledModel, name: string): LinkedAlbum | undefined {
  return [...albums, ...tables]
    .filter((album) => nameOf(album) === name)
    .sort((a, b) => compareKeys(b.definition.key, a.definition.key))[0]
}

/** The albums that are not masked, with their items as an author would write them. */
export function plainAlbums(decision: Pick<DecisionRecord, 'context'>, model: CompiledModel): Map<string, AlbumRecord> {
  const albums = new Map(albumsOf(decision))
  for (const [name, album] of albums) {
    const plain = (stored: Json): Json => stored && itemAsJson(writeJson(stored), albumNamed(model, name)?.type)
    albums.set(name, { ...album, read: mapValues(album.read, plain), written: mapValues(album.written, plain) })
  }
  return albums
}

/** The same without the request of its call, which is no event that it sends. */
export const withoutCall = (decision: DecisionRecord): DecisionRecord => ({
  ...decision,
  outputs: decision.outputs.filter(({ call }) => !call),
})

export function callOf({ outputs }: DecisionRecord): { service: string; request: JsonObject } | undefined {
  const last = outputs.at(-1)
  return last?.call ? { service: String(last.to), request: last.event ?? {} } : undefined
}

export const isoTime = (millis: number): string => new Date(millis).toJSON()

/** The timers that are not masked, in the form of albums whose items are `due` and `fields`. */
export function plainTimers({ timers }: Pick<DecisionRecord, 'timers'>): Map<string, AlbumRecord> {
  const plain = (some: TimersRecord['read']): JsonObject =>
    mapValues(some, (timer) => timer && { due: isoTime(timer.at), fields: timer.fields })
  return new Map(
    unmasked(timers).map(([name, { read, written }]) => [name, { read: plain(read), written: plain(written) }]),
  )
}

/** The windows that are not masked, with their values as an author would write them. */
export function plainWindows({ windows }: Pick<DecisionRecord, 'windows'>): Map<string, Record<string, WindowRecord>> {
  const plain = (values: Json[]): Json[] => values.map((value) => itemAsJson(writeJson(value), undefined))
  const plainUse = (use: WindowRecord): WindowRecord => ({
    ...use,
    ...(use.values && { values: plain(use.values) }),
    ...(use.added && { added: plain(use.added) }),
  })
  return new Map(unmasked(windows).map(([name, uses]) => [name, mapValues(uses, plainUse)]))
}

export const mapValues = <T, R>(
  object: Readonly<Record<string, T>>,
  convert: (value: T, key: string) => R,
): Record<string, R> => Object.fromEntries(Object.entries(object).map(([key, value]) => [key, convert(value, key)]))

/** `State/Task`, without versions. */
export const stepName = ({ state, task }: Step): string => `${state}/${String(task).replace(/:[^:]*$/, '')}`

export const formatPath = (path: readonly Step[]): string => path.map(stepName).join(' → ') || '(none)'

/** A failure without its place in the logic, which moves with every edit and every checkout. */
export const withoutPlace = (failure: string): string => failure.replace(/, (?:line \d+|[^,"]*:\d+:\d+)(?=: )/, '')
