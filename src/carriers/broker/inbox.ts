// The messages that a broker has sent and we have not acknowledged, and what they tell of its backlog.
import { Condition } from '../../ops/waiting.ts'
import { takeBatch } from '../batching.ts'
import type { Batch, InputRecord } from '../carrier.ts'
import { WINDOW } from './connection.ts'

/** The window bounds neither bytes, nor messages that need no acknowledgement. Past these, TCP holds the broker back. */
const [MAX_WAITING, MAX_WAITING_LENGTH] = [2 * WINDOW, 16 * 2 ** 20]
/** A broker that has more fills the window again within this time. */
const REFILL_MS = 250
const STALLED_MS = 250

export interface Arrival extends Omit<InputRecord, 'position'> {
  /** Acknowledges it. Absent if the broker has forgotten it already. */
  readonly settle?: (() => void) | undefined
}

type Waiting = Arrival & { readonly position: number; readonly arrivedAt: number }

export class Inbox {
  #waiting: Waiting[] = []
  /** In the order of their arrival, whether they are waiting or have been taken. */
  #unsettled: { readonly position: number; readonly settle: () => void }[] = []
  readonly #arrived = new Condition()
  readonly #taken = new Condition()
  #length = 0
  #position = 0
  #takenAt = 0
  #backlogSince = 0
  #backlogUntil = 0

  /** Returns a promise if nothing more is to be read until that resolves. */
  add(arrival: Arrival, ended: AbortSignal): Promise<void> | undefined {
    const [position, { payload, settle }] = [++this.#position, arrival]
    const wasBehind = this.isBehind
    this.#waiting.push({ ...arrival, position, arrivedAt: Date.now() })
    this.#length += payload?.length ?? 0
    if (settle) this.#unsettled.push({ position, settle })
    if (!wasBehind) this.#backlogSince = performance.now()
    this.#arrived.notify()
    return this.#isFull ? this.#room(ended) : undefined
  }

  /** True if the broker may have messages that it has not been able to send. */
  get isBehind(): boolean {
    return this.#holdsBack || performance.now() < this.#backlogUntil
  }

  /** True if its lane has left a message waiting for long. */
  get isStalled(): boolean {
    return Date.now() - (this.#waiting[0]?.arrivedAt ?? Number.POSITIVE_INFINITY) > STALLED_MS
  }

  get isEmpty(): boolean {
    return this.#waiting.length === 0 && this.#unsettled.length === 0
  }

  /** Says that we have not been hearing the broker, and that what we missed may take this long to begin to come. */
  expectBacklog(milliseconds: number): void {
    this.#backlogSince = 0
    this.#backlogUntil = Math.max(this.#backlogUntil, performance.now() + milliseconds)
  }

  /** The broker sends again whatever a lost connection had not acknowledged. */
  forgetUnsettled(): void {
    this.#unsettled = []
    this.#waiting = this.#waiting.filter(({ settle }) => !settle)
    this.#length = this.#waiting.reduce((sum, { payload }) => sum + (payload?.length ?? 0), 0)
  }

  /** After `stop`, it still gives what the broker would not send again. */
  async *batches(stop: AbortSignal): AsyncGenerator<Batch> {
    while (!stop.aborted) {
      if (this.#waiting.length > 0) yield this.#take()
      else await this.#arrived.wait(stop)
    }
    const rest = this.#waiting.filter(({ settle }) => !settle)
    this.#waiting = this.#waiting.filter(({ settle }) => settle)
    while (rest.length > 0) yield { records: takeBatch(rest).map((one) => recordOf(one, false)), ack: async () => {} }
  }

  get #isFull(): boolean {
    return this.#waiting.length >= MAX_WAITING || this.#length >= MAX_WAITING_LENGTH
  }

  get #holdsBack(): boolean {
    return this.#isFull || this.#unsettled.length >= WINDOW
  }

  async #room(ended: AbortSignal): Promise<void> {
    while (this.#isFull && !ended.aborted) await this.#taken.wait(ended)
  }

  /** Is called before room is made. */
  #awaitRefill(): void {
    if (this.#holdsBack) this.#backlogUntil = Math.max(this.#backlogUntil, performance.now() + REFILL_MS)
  }

  #take(): Batch {
    this.#awaitRefill()
    const isBacklog = this.isBehind && this.#backlogSince <= this.#takenAt
    const taken = takeBatch(this.#waiting)
    const last = taken.at(-1)?.position ?? 0
    for (const { payload } of taken) this.#length -= payload?.length ?? 0
    this.#takenAt = performance.now()
    this.#taken.notify()
    return {
      records: taken.map((one) => recordOf(one, isBacklog)),
      delayed: isBacklog && taken.some(({ timestamp }) => timestamp === undefined),
      ack: async () => {
        this.#awaitRefill()
        const count = this.#unsettled.findLastIndex(({ position }) => position <= last) + 1
        for (const { settle } of this.#unsettled.splice(0, count)) settle()
      },
    }
  }
}

/** When a message of a backlog arrived says nothing of when it was sent. */
function recordOf({ settle: _, arrivedAt, ...record }: Waiting, isBacklog: boolean): InputRecord {
  return { ...record, timestamp: record.timestamp ?? (isBacklog ? undefined : arrivedAt) }
}
