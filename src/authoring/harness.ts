// Runs events by a pool thread's own code, but with a chosen clock, seed and context, and with no store.
import '../java/stored-forms.ts'
import type { Settings } from '../config/settings.ts'
import { ItemCache } from '../context/cache.ts'
import type { LinkedAlbum } from '../context/linked-album.ts'
import type { AlbumUpdate } from '../context/store.ts'
import type { EngineSettings } from '../engine/compile-model.ts'
import type { CompiledModel } from '../engine/plan.ts'
import { compareKeys } from '../model/keys.ts'
import type { Model } from '../model/model.ts'
import { policySpec } from '../runtime/deploy/policy-spec.ts'
import { payloadsOf } from '../runtime/thread/emitter.ts'
import type { Extras, HandlerSpec, Job, LogLine } from '../runtime/thread/job.ts'
import { type LoadedPolicy, loadPolicy } from '../runtime/thread/loaded-policy.ts'
import { runPass } from '../runtime/thread/pass.ts'
import { isAvroContainer } from '../text/binary-kinds.ts'
import { type JsonObject, parseJson } from '../text/json.ts'
import type { Payload } from '../text/payload.ts'
import type { DecisionRecord } from './decision-record.ts'

/** A model, and all that it is run with. */
export interface Subject {
  readonly model: Model
  readonly engine: EngineSettings
  readonly settings: Settings
}

/** How a payload is read: as JSON with or without headers, and as which events if it names none. */
export type Reading = Pick<HandlerSpec, 'headers' | 'eventNames'>

export interface AlbumContents {
  /** In their stored form. */
  readonly items: ReadonlyMap<string, string>
  /** More than there are items, if the others only need to be counted. */
  readonly size?: number | undefined
}

export interface Occasion extends Pick<Job, 'now' | 'seed' | 'firstId'> {
  /** The event that each payload holds the bare fields of. Without it, they are read as the harness was told. */
  readonly event?: string | undefined
  /** Of the first payload. */
  readonly details?: ReturnType<Job['details']['get']>
}

/** What came of one payload. */
export interface Outcome {
  readonly decisions: DecisionRecord[]
  /** Why it could not be read. */
  unreadable: string | undefined
}

export class Harness {
  readonly logs: LogLine[] = []
  readonly #policy: LoadedPolicy
  #cache = new ItemCache(Number.POSITIVE_INFINITY)
  #version = 1

  private constructor(policy: LoadedPolicy) {
    this.#policy = policy
    this.fill(new Map())
  }

  static async open(
    { model, engine, settings }: Subject,
    reading: Reading = { headers: true, eventNames: [] },
  ): Promise<Harness> {
    const json = (name: string, how: Reading): HandlerSpec => ({
      name,
      protocol: 'JSON',
      parameters: {},
      filter: undefined,
      ...how,
    })
    const bare = model.events.map(({ key: { name } }) => json(name, { headers: false, eventNames: [name] }))
    const decisions = { policy: model.key.name, version: model.key.version, sample: 1, mask: [] }
    const parts = {
      model,
      engine,
      inputs: [json('', reading), { ...json('', reading), protocol: 'AVRO' }, ...bare],
      outputs: [json('', reading)],
      explain: false,
      decisions,
    }
    return new Harness(await loadPolicy(policySpec(parts, settings)))
  }

  get model(): CompiledModel {
    return this.#policy.model
  }

  /** The latest of that name, which is the one that logic gets. */
  album(name: string): LinkedAlbum | undefined {
    const named = this.model.albums.filter(({ definition }) => definition.key.name === name)
    return named.sort((a, b) => compareKeys(a.definition.key, b.definition.key)).at(-1)
  }

  /** Replaces all context. Albums that are not named are empty. */
  fill(albums: ReadonlyMap<string, AlbumContents>): void {
    this.logs.length = 0
    this.#cache = new ItemCache(Number.POSITIVE_INFINITY)
    const updates = this.model.albums.map(({ id, definition }) => {
      const { items = new Map(), size = items.size } = albums.get(definition.key.name) ?? {}
      return this.#update(id, items, size, true)
    })
    this.#cache.learn(updates)
  }

  items({ id }: LinkedAlbum): Map<string, string> {
    const cached = [...this.#cache.album(id).items]
    return new Map(cached.flatMap(([key, { text }]) => (text === null ? [] : [[key, text]])))
  }

  /** How many executions a payload leads to, each of which takes an id. */
  countEvents(payload: Payload): number {
    try {
      return this.#policy.inputs[inputFor(payload)]?.decode(payload, () => true).length ?? 0
    } catch {
      return 0
    }
  }

  /** Runs payloads in order, each on the context that the last one left. */
  run(payloads: readonly Payload[], { now, seed, firstId, event, details }: Occasion): Outcome[] {
    const { spec } = this.#policy
    const input = event === undefined ? inputFor(payloads[0]) : spec.inputs.findIndex(({ name }) => name === event)
    const outcomes = payloads.map((): Outcome => ({ decisions: [], unreadable: undefined }))
    const job = { input, now, seed, firstId, idCount: Number.POSITIVE_INFINITY, updates: [], facts: [] }
    let timer: Job['timer'] = payloads.length === 1 ? 'event' : 'batch'
    for (let done = 0; done < payloads.length; ) {
      const offered: readonly Payload[] = payloads.slice(done, timer === 'event' ? done + 1 : undefined)
      const byIndex: Job['details'] = new Map(details && done === 0 ? [[0, details]] : [])
      const pass = runPass(this.#policy, { ...job, timer, payloads: offered, details: byIndex }, this.#cache)
      const outcomeOf = (source = 0): Outcome => outcomes[done + source] as Outcome

      const emitted = payloadsOf(pass.emitted)
      for (const [index, output] of pass.emitted.outputs.entries()) {
        if (output < spec.outputs.length) continue
        const decision = parseJson(String(emitted[index])) as unknown as DecisionRecord
        // A decision follows its execution's outputs, which all have the same record. Its own account hides secret headers.
        const extras = decision.outputs.length > 0 ? pass.emitted.extras.get(index - 1) : undefined
        outcomeOf(pass.emitted.sources[index]).decisions.push({ ...decision, outRecord: outRecordOf(extras) })
      }
      for (const { stage, source, cause } of pass.rejections)
        if (stage === 'decode') outcomeOf(source).unreadable = cause
      for (const { album, writes } of pass.uses) this.#commit(album, writes)
      if (payloads.length === 1) this.logs.push(...pass.logs)
      done += pass.counts.records
      job.firstId += pass.counts.executions
      // The event that the time ran out on may have had only the last moment of it.
      timer = pass.interruption ? 'event' : 'batch'
    }
    return outcomes
  }

  #commit(album: string, writes: ReadonlyMap<string, string | null>): void {
    const { items, count = 0, completeAt } = this.#cache.album(album)
    let size = count
    for (const [key, text] of writes) size += Number(text !== null) - Number((items.get(key)?.text ?? null) !== null)
    this.#cache.learn([{ ...this.#update(album, writes, size, false), previous: completeAt }])
  }

  #update(album: string, texts: ReadonlyMap<string, string | null>, count: number, complete: boolean): AlbumUpdate {
    const version = this.#version++
    return {
      album,
      version,
      count,
      complete,
      items: new Map(Array.from(texts, ([key, text]) => [key, { version, text }])),
    }
  }
}

const inputFor = (payload: Payload | undefined): number => (isAvroContainer(payload) ? 1 : 0)

function outRecordOf({ key, headers = {} }: Partial<Extras> = {}): JsonObject | undefined {
  return key === undefined && Object.keys(headers).length === 0 ? undefined : { key: key ?? null, headers }
}

/** Spreads a seed that a person can type over the four words that executions take. */
export const seedWords = (seed: number): number[] => [seed | 0, Math.floor(seed / 2 ** 32), 0x9e3779b9 | 0, 1]
