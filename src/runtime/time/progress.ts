// How far a policy's lanes have come, on any replica. The broker says where each log ends, and the store how far it has been run.
import type { InputCarrier, LogEnd } from '../../carriers/carrier.ts'
import type { AlbumStore, LaneStore } from '../../context/store.ts'
import type { StoredClock } from '../../context/time/stored.ts'
import { within } from '../../ops/waiting.ts'
import { storedLaneName, storedOffsets } from '../lane/stored-lanes.ts'

const ANSWER_TIMEOUT_MS = 5000

/** A clock is named for its input, and for its lane in that. */
export const clockName = (input: string, lane: string | number): string => `${input}/${lane}`
export const fileClock = (input: string): string => clockName(input, 'file')

/** What a lane shares with those that it does not wait for: its clock's name without the partition. */
export const sourceOf = (clock: string): string => clock.replace(/\/\d+$/, '')

export async function readClocks(store: AlbumStore, album: string): Promise<Map<string, StoredClock>> {
  const clocks = new Map<string, StoredClock>()
  for await (const [name, text] of store.items(album)) clocks.set(name, JSON.parse(text))
  return clocks
}

export interface ProgressSetup {
  readonly policy: string
  readonly store: AlbumStore & LaneStore
  /** The album of the clocks. */
  readonly album: string
  readonly inputs: ReadonlyMap<string, InputCarrier>
  /** The clocks of the files that are not yet read to their end. */
  readonly unreadFiles: ReadonlySet<string>
}

/** By the name of each lane's clock. */
export type LogEnds = ReadonlyMap<string, LogEnd>

export interface Standing {
  readonly clocks: ReadonlyMap<string, StoredClock>
  /** The least time of the lanes that have a backlog. Infinite if none has. */
  readonly time: number
  /** Changes whenever one of those lanes moves. */
  readonly state: string
}

export class Progress {
  readonly #setup: ProgressSetup
  #reading: Promise<[Map<string, number | undefined>, Map<string, StoredClock>]> | undefined

  constructor(setup: ProgressSetup) {
    this.#setup = setup
  }

  /** The inputs that can have a backlog, although they have no log. */
  get queues(): string[] {
    return [...this.#setup.inputs].flatMap(([input, { hasBacklog }]) => (hasBacklog ? input : []))
  }

  /** The other sources that can have a backlog. */
  get sources(): string[] {
    const { inputs, unreadFiles } = this.#setup
    return [
      ...[...inputs].flatMap(([input, { logs = [] }]) => logs.map((log) => clockName(input, log))),
      ...unreadFiles,
    ]
  }

  /** Where the logs of all sources but one end now. Throws if an input cannot tell. */
  async ends(except?: string): Promise<LogEnds> {
    const asked = Array.from(this.#setup.inputs, async ([input, carrier]) => {
      const isWanted = carrier.logs?.some((log) => clockName(input, log) !== except)
      const ends = isWanted && carrier.ends ? await carrier.ends() : []
      return ends.map((log) => [clockName(input, log.name), log] as const)
    })
    return new Map((await Promise.all(asked)).flat().filter(([clock]) => sourceOf(clock) !== except))
  }

  /** How the logs stand against these ends, and the files and queues but one against theirs. */
  async standing(ends: LogEnds, except?: string): Promise<Standing> {
    const { policy, store, album, unreadFiles, inputs } = this.#setup
    const queues = this.queues.filter((input) => input !== except && inputs.get(input)?.hasBacklog?.())
    // An answer that is a little old only understates, so lanes that wait together share one.
    this.#reading ??= within(ANSWER_TIMEOUT_MS, Promise.all([storedOffsets(store), readClocks(store, album)])).finally(
      () => {
        this.#reading = undefined
      },
    )
    const [offsets, clocks] = await this.#reading
    // A dry run has no stored offsets.
    const reached = (log: LogEnd): number => Math.max(offsets.get(storedLaneName(policy, log)) ?? 0, log.acknowledged)
    const logs = [...ends].filter(([, log]) => reached(log) < log.end)
    const behind = [...logs.map(([clock]) => clock), ...[...unreadFiles].filter((clock) => clock !== except)]
    const times = behind.map((clock) => clocks.get(clock)?.time ?? Number.NEGATIVE_INFINITY)
    // The lanes of a queue share its records, so it has come as far as the furthest of them.
    for (const input of queues)
      times.push(
        Math.max(...[...clocks].flatMap(([clock, { time }]) => (sourceOf(clock) === input ? (time ?? []) : []))),
      )
    return { clocks, time: Math.min(...times), state: `${times} ${logs.map(([, log]) => reached(log))}` }
  }
}
