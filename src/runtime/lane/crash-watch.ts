// Finds the record that takes the whole process down, by way of a note on its lane that outlives the process.
//
// A lane has a note for as long as it runs, so a note that is found at the start means that the process died. The lane is
// then watched for a while: each pass has the process to itself, and the note names its records until it is over. After a
// death during a pass, those records run in smaller batches. A death at any other moment counts against no record.
import type { LaneStore } from '../../context/store.ts'
import { persistently, type RetryScope } from '../../ops/retry.ts'
import { pause, within } from '../../ops/waiting.ts'
import type { Arrival } from '../commit/effects.ts'
import { runExclusively } from '../pool/exclusive-run.ts'

/** How often the process must die while one record runs by itself, and never get through it in between. */
const DEATHS_TO_BLAME = 3
export const CRASH_CAUSE = `the process died ${DEATHS_TO_BLAME} times while it ran this event alone`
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
  #suspects: readonly Suspect[]
  /** How many more steps must be acknowledged before all that was under way at the death has been got through. */
  #stepsToWatch: number
  #running: Run | undefined

  private constructor(lane: string, store: LaneStore, note: Note | undefined, steps: number) {
    this.#lane = lane
    this.#store = store
    this.#suspects = note ? suspectsAfter(note) : []
    this.#stepsToWatch = note ? steps : 0
  }

  /** `window` is how many batches the lane can have under way. */
  static async open(lane: string, window: number, store: LaneStore, scope: RetryScope): Promise<CrashWatch> {
    const text = await persistently('store', () => store.laneNote(lane), scope)
    const note: Note | undefined = text === undefined ? undefined : JSON.parse(text)
    if (note?.running) {
      const { from, to } = note.running
      scope.log.warn({ from, to }, "the lane's last owner stopped while it was running these records and nothing else")
    }
    const watch = new CrashWatch(lane, store, note, 2 * window)
    await persistently('store', () => watch.#save(), scope)
    return watch
  }

  /** While this is false, nothing here needs to be called but `close`. */
  get active(): boolean {
    return this.#stepsToWatch > 0 || this.#suspects.length > 0
  }

  /** As many of the first records as may run together. */
  narrow(records: readonly Arrival[]): readonly Arrival[] {
    const mayRun = (run: readonly Arrival[]): boolean =>
      this.#suspects
        .filter(({ from, to }) => run.some(({ position }) => position >= from && position <= to))
        .every(({ count }) => count > SMALL_BATCH && run.length <= SMALL_BATCH)
    return [records, records.slice(0, SMALL_BATCH)].find(mayRun) ?? records.slice(0, 1)
  }

  isToBlame(records: readonly Arrival[]): boolean {
    return (this.#suspectIn(records)?.deaths ?? 0) >= DEATHS_TO_BLAME
  }

  /** Runs a pass while the note names its records. If the store fails meanwhile, the pass is run again. */
  async observe<T>(records: readonly Arrival[], pass: () => Promise<T>, scope: RetryScope): Promise<T> {
    if (this.#suspectIn(records)) await pause(Math.random() * LONGEST_DELAY_MS, scope.signal)
    let attempts = 0
    const nameInNote = (running: Run | undefined): Promise<void> => {
      this.#running = running
      scope.signal.throwIfAborted()
      // The wait grows, so that a store that is only slow gets through in the end.
      return within(NOTE_TIMEOUT_MS * attempts, this.#save())
    }
    const attempt = async (): Promise<T> => {
      // A store that is down is waited for out here, so that the rest of the process goes on.
      if (attempts++ > 0) await this.#save()
      return runExclusively(async () => {
        try {
          await nameInNote(runOf(records))
          return await pass()
        } finally {
          await nameInNote(undefined)
        }
      })
    }
    return persistently('store', attempt, scope)
  }

  /** Clears the records of suspicion. To get through a pass is not enough, since the pass may have lacked its items. */
  async committed(records: readonly Arrival[], scope: RetryScope): Promise<void> {
    const innocent = this.#suspectIn(records)
    if (innocent) await this.#keep((suspect) => suspect !== innocent, scope)
  }

  /** A record stays blamed until it is acknowledged, because until then it can come again. */
  async acknowledged(next: number, scope: RetryScope): Promise<void> {
    this.#stepsToWatch--
    if (this.#suspects.some(({ to }) => to < next)) await this.#keep(({ to }) => to >= next, scope)
  }

  /** If this fails, the next owner only watches the lane for no reason. */
  async close(): Promise<void> {
    const text = this.#suspects.length > 0 ? JSON.stringify({ suspects: this.#suspects } satisfies Note) : undefined
    await within(NOTE_TIMEOUT_MS, this.#store.setLaneNote(this.#lane, text)).catch(() => undefined)
  }

  #suspectIn([first, second]: readonly Arrival[]): Suspect | undefined {
    return first && !second ? this.#suspects.find(({ record }) => record === nameOf(first)) : undefined
  }

  #keep(wanted: (suspect: Suspect) => boolean, scope: RetryScope): Promise<void> {
    this.#suspects = this.#suspects.filter(wanted)
    return persistently('store', () => this.#save(), scope)
  }

  /** Every write of the note includes the running pass, since another batch may save it for its own reasons meanwhile. */
  #save(): Promise<void> {
    const note: Note = { suspects: this.#suspects, running: this.#running }
    return this.#store.setLaneNote(this.#lane, JSON.stringify(note))
  }
}
