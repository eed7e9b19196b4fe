// Finds the record that takes the whole process down, by way of a note on its lane that outlives the process.
//
// A lane has a note for as long as it runs, so one that is found at the start tells of a death. The lane then goes
// carefully for a while: each pass runs alone in the process, and the note names its records until it is over. A death
// during a pass has those records run in smaller batches. A death at any other moment counts against nothing.
import type { LaneStore } from '../../context/store.ts'
import { backoff, pause, within } from '../../ops/waiting.ts'
import type { Arrival } from '../commit/effects.ts'
import type { Solitude } from '../pool/exclusive-run.ts'
import { persistently, type RetryScope } from '../retry.ts'

/** How often the process must die while one record runs by itself, and never get through it in between. */
const DEATHS_TO_CONVICT = 3
export const CONVICTION = `the process died ${DEATHS_TO_CONVICT} times while it ran this event alone`
/** The step between a whole batch and single records. It costs one more death, and saves thousands of commits. */
const SMALL_BATCH = 32
const MAX_SUSPECTS = 100
/** Keeps a kill that always comes at the same time after the start from always meeting the same record. */
const LONGEST_DELAY_MS = 250
/** How long a store that does not answer may hold up the process, or a lane's end. */
const NOTE_TIMEOUT_MS = 2000

/** The records of one pass. */
interface Run {
  readonly from: number
  readonly to: number
  readonly count: number
  /** Names the record, if there was only one. */
  readonly record?: string | undefined
}

interface Suspect extends Run {
  readonly deaths: number
}

/** This is stored data, so its form may only grow. */
interface Note {
  readonly suspects: readonly Suspect[]
  readonly running?: Run | undefined
}

/** A reply has the position of the record that led to it. */
const nameOf = ({ origin, position }: Arrival): string => origin?.request ?? String(position)

function runOf(records: readonly Arrival[]): Run {
  const positions = records.map(({ position }) => position)
  const record = records.length === 1 ? nameOf(records[0] as Arrival) : undefined
  return { from: Math.min(...positions), to: Math.max(...positions), count: records.length, record }
}

function suspectsAfter({ suspects, running }: Note): readonly Suspect[] {
  if (!running) return suspects
  const earlier = suspects.find(({ record }) => record !== undefined && record === running.record)
  const others = suspects.filter((suspect) => suspect !== earlier)
  return [...others, { ...running, deaths: (earlier?.deaths ?? 0) + 1 }].slice(-MAX_SUSPECTS)
}

export class CrashWatch {
  readonly #lane: string
  readonly #store: LaneStore
  readonly #exclusive: Solitude
  #suspects: readonly Suspect[]
  /** How many more steps must be acknowledged before all that was under way at the death has been got through. */
  #stepsToWatch: number
  #running: Run | undefined

  private constructor(lane: string, store: LaneStore, exclusive: Solitude, note: Note | undefined, steps: number) {
    this.#lane = lane
    this.#store = store
    this.#exclusive = exclusive
    this.#suspects = note ? suspectsAfter(note) : []
    this.#stepsToWatch = note ? steps : 0
  }

  /** `window` is how many batches the lane can have under way. */
  static async open(
    lane: string,
    window: number,
    store: LaneStore,
    exclusive: Solitude,
    scope: RetryScope,
  ): Promise<CrashWatch> {
    const text = await persistently('store', () => store.laneNote(lane), scope)
    const note: Note | undefined = text === undefined ? undefined : JSON.parse(text)
    if (note?.running) {
      const { from, to } = note.running
      scope.log.warn({ from, to }, "the lane's last owner stopped while it was running these records and nothing else")
    }
    const watch = new CrashWatch(lane, store, exclusive, note, 2 * window)
    await watch.#write(scope)
    return watch
  }

  /** While this is false, nothing here needs to be called but `close`. */
  get careful(): boolean {
    return this.#stepsToWatch > 0 || this.#suspects.length > 0
  }

  /** As many of the first records as may run together. */
  narrow(records: readonly Arrival[]): readonly Arrival[] {
    let size = records.length
    for (const [index, { position }] of records.entries()) {
      if (index >= size) break
      for (const { from, to, count } of this.#suspects) {
        if (position < from || position > to) continue
        size = Math.min(size, Math.max(count > SMALL_BATCH ? SMALL_BATCH : 1, index))
      }
    }
    return records.slice(0, size)
  }

  isConvicted(records: readonly Arrival[]): boolean {
    return (this.#suspectIn(records)?.deaths ?? 0) >= DEATHS_TO_CONVICT
  }

  /** Runs one pass over the records. A store that is down is waited for while the rest of the process goes on. */
  async observe<T>(records: readonly Arrival[], pass: () => Promise<T>, scope: RetryScope): Promise<T> {
    if (this.#suspectIn(records)) await pause(Math.random() * LONGEST_DELAY_MS, scope.signal)
    for (let failures = 0; ; failures++) {
      // A store that is only slow must get through in the end.
      const timeoutMs = NOTE_TIMEOUT_MS * (failures + 1)
      let cleared = false
      const passed = await this.#exclusive
        .alone(async () => {
          const named = await this.#tryToName(runOf(records), timeoutMs, scope)
          try {
            return named && { result: await pass() }
          } finally {
            this.#running = undefined
            cleared = named && (await this.#tryToName(undefined, timeoutMs, scope))
          }
        })
        .finally(() => cleared || this.#write(scope))
      if (passed) return passed.result
      await pause(backoff(failures), scope.signal)
    }
  }

  /** Call when the records are committed. Getting through one pass says less, since it may have lacked its items. */
  async acquit(records: readonly Arrival[], scope: RetryScope): Promise<void> {
    const innocent = this.#suspectIn(records)
    if (innocent) await this.#keep((suspect) => suspect !== innocent, scope)
  }

  /** A conviction stands until now, because the record can come again. */
  async acknowledged(next: number, scope: RetryScope): Promise<void> {
    this.#stepsToWatch--
    if (this.#suspects.some(({ to }) => to < next)) await this.#keep(({ to }) => to >= next, scope)
  }

  /** If this fails, the next owner is only careful for no reason. */
  async close(): Promise<void> {
    const text = this.#suspects.length > 0 ? this.#note(undefined) : undefined
    await within(NOTE_TIMEOUT_MS, this.#store.setLaneNote(this.#lane, text)).catch(() => undefined)
  }

  #suspectIn([first, second]: readonly Arrival[]): Suspect | undefined {
    return first && !second ? this.#suspects.find(({ record }) => record === nameOf(first)) : undefined
  }

  #keep(wanted: (suspect: Suspect) => boolean, scope: RetryScope): Promise<void> {
    this.#suspects = this.#suspects.filter(wanted)
    return this.#write(scope)
  }

  /** False if the store has not taken the note in time, or the lane has ended. */
  async #tryToName(running: Run | undefined, timeoutMs: number, { signal }: RetryScope): Promise<boolean> {
    if (signal.aborted) return false
    this.#running = running
    return within(timeoutMs, this.#save()).then(
      () => true,
      () => false,
    )
  }

  #write(scope: RetryScope): Promise<void> {
    return persistently('store', () => this.#save(), scope)
  }

  /** Always says what is running now, so that no write wipes out the name of another pass. */
  #save(): Promise<void> {
    return this.#store.setLaneNote(this.#lane, this.#note(this.#running))
  }

  #note(running: Run | undefined): string {
    return JSON.stringify({ suspects: this.#suspects, running } satisfies Note)
  }
}
