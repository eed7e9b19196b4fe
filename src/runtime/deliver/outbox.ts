// What a lane has committed and not yet performed. The store's copy, if there is one, is trimmed as effects are performed.
import pLimit from 'p-limit'
import { messageId } from '../../carriers/carrier.ts'
import { eventCount } from '../../carriers/event-block.ts'
import type { LaneStore, OutboxEntry } from '../../context/store.ts'
import { MAX_AWAITED_MS, MAX_UNDELIVERED_EVENTS, MAX_UNDELIVERED_LENGTH } from '../../ops/limits.ts'
import { persistently, type RetryScope } from '../../ops/retry.ts'
import { unlessAborted, within } from '../../ops/waiting.ts'
import type { Payload, PayloadJson } from '../../text/payload.ts'
import { Fenced, type OwnedLane } from '../commit/commit-batch.ts'
import type { Arrival, Arrivals, Effects, Outgoing } from '../commit/effects.ts'
import { decodeEntry, encodeEntry } from '../commit/outbox-entry.ts'
import type { DeadLetter } from '../dead-letters/letter.ts'

/** An entry that is partly performed is written again at most this often, since that costs as much as is left of it. */
const REWRITE_EVERY_MS = 1000
const LAST_TRIM_TIMEOUT_MS = 2000

/** Effects that are performed together. */
export type Due =
  { readonly output: string; readonly messages: readonly Outgoing[] } | { readonly letter: DeadLetter } | Arrivals

/** The effects of one commit. */
export interface Entry {
  /** Undefined if the store has no copy. */
  readonly operation: string | undefined
  /** True if it names requests as answered. It must outlast them in the store, or they would be made again. */
  readonly answers: boolean
  /** As in `Effects`. */
  readonly tick?: number | undefined
  /** When this owner took it up. */
  readonly since: number
  readonly due: Set<Due>
}

export class Outbox {
  readonly #store: LaneStore
  readonly #lane: OwnedLane | undefined
  readonly #scope: RetryScope
  readonly #fail: (error: unknown) => void
  readonly #entries = new Set<Entry>()
  /** The entries of which the store has more than is due. */
  readonly #stale = new Set<Entry>()
  readonly #closed = new AbortController()
  readonly #inTurn = pLimit(1)
  #rewrite: NodeJS.Timeout | undefined
  #events = 0
  #length = 0

  constructor(store: LaneStore, lane: OwnedLane | undefined, scope: RetryScope, fail: (error: unknown) => void) {
    this.#store = store
    this.#lane = lane
    // The last trim comes after the lane's own signal has aborted.
    this.#scope = { ...scope, signal: this.#closed.signal }
    this.#fail = fail
  }

  get full(): boolean {
    return this.#events >= MAX_UNDELIVERED_EVENTS || this.#length >= MAX_UNDELIVERED_LENGTH
  }

  /** All that is due, oldest first. */
  get due(): Due[] {
    return [...this.#entries].flatMap(({ due }) => [...due])
  }

  /** As in `StoredClock`. */
  get awaited(): number | undefined {
    let earliest: number | undefined
    for (const { since, due } of this.#entries) {
      if (performance.now() - since > MAX_AWAITED_MS) continue
      for (const one of due) {
        const time = 'output' in one ? one.messages[0]?.source?.time : undefined
        if (time !== undefined) earliest = Math.min(earliest ?? time, time)
      }
    }
    return earliest
  }

  add(entry: Entry, due: Due): void {
    this.#entries.add(entry)
    entry.due.add(due)
    this.#weigh(due, 1)
  }

  remove(entry: Entry, due: Due): void {
    if (entry.due.delete(due)) this.#weigh(due, -1)
    if (entry.due.size === 0) this.#entries.delete(entry)
    this.markStale(entry)
  }

  /** Has the store's copy cut down to what is due: at once if it can simply be dropped, and otherwise within a second. */
  markStale(entry: Entry): void {
    if (entry.operation === undefined || this.#scope.signal.aborted) return
    this.#stale.add(entry)
    if (entry.due.size === 0 && !entry.answers) {
      if (this.#inTurn.pendingCount === 0) this.#trim(false).catch(this.#fail)
    } else this.#rewrite ??= setTimeout(() => this.#trim(true).catch(this.#fail), REWRITE_EVERY_MS)
  }

  /** Resolves when the store has only what is due. */
  flush(signal: AbortSignal): Promise<void> {
    return unlessAborted(this.#trim(true), signal)
  }

  /** Spares the next owner from sending again what has arrived, if the store answers soon. */
  async close(): Promise<void> {
    await within(LAST_TRIM_TIMEOUT_MS, this.#trim(true)).catch(() => undefined)
    clearTimeout(this.#rewrite)
    this.#closed.abort()
  }

  /** Without `whole`, it only drops the entries of which nothing is left. */
  #trim(whole: boolean): Promise<void> {
    return this.#inTurn(async () => {
      if (whole) {
        clearTimeout(this.#rewrite)
        this.#rewrite = undefined
      }
      const chosen = [...this.#stale].filter(({ due, answers }) => whole || (due.size === 0 && !answers))
      for (const entry of chosen) this.#stale.delete(entry)
      if (this.#lane && chosen.length > 0) await trimOutbox(this.#store, this.#lane, chosen.map(remainsOf), this.#scope)
    })
  }

  #weigh(due: Due, sign: 1 | -1): void {
    const events = 'output' in due ? due.messages : 'letter' in due ? [due.letter] : due.records
    for (const event of events) {
      this.#events += sign * ('block' in event ? eventCount(event) : 1)
      this.#length +=
        sign * (lengthOf(event.payload) + (('resume' in event && event.resume?.trigger.fields.length) || 0))
    }
  }
}

const lengthOf = (payload: Payload | PayloadJson | null): number =>
  typeof payload === 'object' && payload && 'base64' in payload ? payload.base64.length : (payload?.length ?? 0)

/** Throws `Fenced` if the lane is no longer ours. With no entries, that is all that it does. */
export async function trimOutbox(
  store: LaneStore,
  lane: OwnedLane,
  entries: readonly OutboxEntry[],
  scope: RetryScope,
): Promise<void> {
  const number = ++lane.trims
  if (!(await persistently('store', () => store.trimOutbox(lane, number, entries), scope))) throw new Fenced()
}

function remainsOf({ operation = '', due, tick }: Entry): OutboxEntry {
  const all = [...due]
  const effects: Effects = {
    messages: all.flatMap((one) => ('output' in one ? [[one.output, one.messages] as const] : [])),
    deadLetters: all.flatMap((one) => ('letter' in one ? one.letter : [])),
    redriven: all.filter((one) => 'records' in one),
    answered: [],
    tick,
  }
  return { operation, text: encodeEntry(effects).toString() }
}

/** How far a lane's transactions have delivered: the records before this offset, and the ticks up to this one. */
export interface Delivered {
  readonly offset: number
  readonly tick: number
}

/**
 * Reads what an earlier owner left, by operation. It leaves out the requests whose replies were committed, and all that
 * is known to be delivered.
 */
export function readOutbox(stored: readonly OutboxEntry[], delivered?: Delivered): Map<string, Effects> {
  const entries = new Map(stored.map(({ operation, text }) => [operation, decodeEntry(text)]))
  const replied = new Set([...entries.values()].flatMap(({ answered }) => answered))
  const isUnrun = ({ origin }: Arrival): boolean => !replied.has(origin?.request ?? '')
  for (const [operation, { messages, deadLetters, redriven, answered, tick }] of entries) {
    const isDue = ({ position }: { position: number }): boolean =>
      !delivered || (position >= delivered.offset && (tick === undefined || tick > delivered.tick))
    const isUnsent = (message: Outgoing): boolean => isDue(message) && !replied.has(messageId(message))
    entries.set(operation, {
      messages: messages.map(([output, list]) => [output, list.filter(isUnsent)]),
      deadLetters: deadLetters.filter(isDue),
      redriven: redriven?.map(({ input, records }) => ({ input, records: [...records].filter(isUnrun) })),
      answered,
      tick,
    })
  }
  return entries
}
