// A circuit breaker for one output, which tells a key that is failing from a destination that is down.
//
// A key whose call fails is a suspect, and the breaker is open. Other keys then try one at a time, with ever longer
// rests, and so do the suspects. The first answer closes it. From then on, a key that still fails is known to fail by
// itself: it backs off alone, and has no say in what becomes of the others.
import pLimit, { type LimitFunction } from 'p-limit'
import type { CallFailure } from '../../carriers/carrier.ts'
import { anyOf, backoff, deadline, pause, within } from '../../ops/waiting.ts'

/** The rests after calls that were lost: those that may have taken effect, and are not repeated without end. */
const TIMES = {
  firstRestMs: 1000,
  longestRestMs: 300_000,
  /** A longer rest than this is spent probing the peer, this often. */
  probeFromMs: 10_000,
  probeEveryMs: 2000,
  /** A probe can be wrong, so a call is made after this long whatever the probes say. */
  longestProbingMs: 900_000,
}
const GROWTH = 3
/** Once an output is given up, a trial that waits for a timeout holds up its lane. So the next one comes that much later. */
const REST_PER_TRIAL_TIME = 4
const MAX_REMEMBERED_KEYS = 10_000

/** Resolves with false if a request that does nothing shows the peer to be down. */
export type Probe = (signal: AbortSignal) => Promise<boolean>

export interface Setback {
  readonly failure: CallFailure
  readonly startedAt: number
  /** True if it used up one of its message's attempts, since it may have taken effect. */
  readonly lost: boolean
}

/** Failures in a row, and the latest of them. Calls that were under way together count once. */
interface Streak extends Setback {
  readonly since: number
  readonly at: number
  readonly failures: number
  readonly losses: number
  /** Those that came after it was time to give up. */
  readonly overdue: number
}

export interface Call<T> {
  readonly key: string
  /** True if this attempt could be its last. */
  readonly atRisk: boolean
  readonly signal: AbortSignal
  attempt(): Promise<T>
  /** Runs `work` when fewer calls are under way than the output allows. */
  inSlot(work: () => Promise<T>): Promise<T>
  onHeld(cause: string): void
}

export class Breaker {
  readonly #probe: Probe | undefined
  readonly #giveUpAfterMs: number
  readonly #times: typeof TIMES
  readonly #byKey = new Map<string, Streak>()
  readonly #suspects = new Set<string>()
  /** Set while the breaker is open. Suspects rest by `all` failures since the last answer, other keys by the `firsts` of each key. */
  #open: { readonly all: Streak; readonly firsts: Streak } | undefined
  #closed = new AbortController()
  readonly #trials = pLimit(1)
  readonly #retries = pLimit(1)
  /** The output's very first call, which the others wait for. */
  #first: Promise<unknown> | undefined

  constructor(probe: Probe | undefined, giveUpAfterMs = Number.POSITIVE_INFINITY, times = TIMES) {
    this.#probe = probe
    this.#giveUpAfterMs = giveUpAfterMs
    this.#times = times
  }

  /** True if some keys have failed, and the peer has answered others since. */
  get blamesKeys(): boolean {
    return !this.#open && this.#byKey.size > 0
  }

  answered(key: string): void {
    this.#byKey.delete(key)
    if (!this.#open) return
    this.#open = undefined
    this.#suspects.clear()
    this.#closed.abort()
    this.#closed = new AbortController()
  }

  failed(key: string, setback: Setback): void {
    const own = this.#byKey.get(key)
    if (!own || this.#suspects.has(key)) {
      const { all, firsts } = this.#open ?? {}
      this.#open = { all: this.#extend(all, setback), firsts: own && firsts ? firsts : this.#extend(firsts, setback) }
      this.#suspects.add(key)
    }
    this.#byKey.set(key, this.#extend(own, setback, this.#open?.all.since))
    if (this.#byKey.size <= MAX_REMEMBERED_KEYS) return
    const [oldest = ''] = this.#byKey.keys()
    this.#byKey.delete(oldest)
    this.#suspects.delete(oldest)
  }

  /** True if the key, or else the whole output, has failed for longer than the output may be waited for. */
  isOverdue(key: string): boolean {
    const streak = this.#byKey.get(key) ?? this.#open?.all
    return !!streak && performance.now() + (streak.failure.retryAfterMs ?? 0) >= this.#giveUpAt(streak)
  }

  /** Makes the attempt when its turn has come. If the output has been given up, it throws the last failure instead. */
  async run<T>(call: Call<T>): Promise<T> {
    const { key, attempt, inSlot } = call
    const own = this.#byKey.get(key)
    if (!own) {
      // A call waits for the breaker only once it has a slot, since the breaker may open while it waits for one.
      return inSlot(async () => {
        if (call.atRisk && !this.#first) {
          // Nothing is known of the peer at first, so one call has a head start.
          const result = attempt()
          this.#first = within(this.#times.firstRestMs, result).catch(() => undefined)
          return result
        }
        if (call.atRisk) await this.#first
        return this.#inTurn(this.#trials, () => this.#open?.firsts, call, attempt)
      })
    }
    await this.#rest(own, call, false)
    const retry = (): Promise<T> => inSlot(attempt)
    return this.#inTurn(this.#retries, () => (this.#suspects.has(key) ? this.#open?.all : undefined), call, retry)
  }

  /** While there is a streak, calls rest and go one at a time. When it ends, all that were waiting go at once. */
  async #inTurn<T>(
    turns: LimitFunction,
    streak: () => Streak | undefined,
    call: Call<T>,
    go: () => Promise<T>,
  ): Promise<T> {
    const before = streak()
    if (!before) return go()
    call.onHeld(before.failure.message)
    const trial = await turns(async () => {
      const now = streak()
      if (now) await this.#rest(now, call, true)
      return streak() && { result: await go() }
    })
    return trial ? trial.result : go()
  }

  /** `shared` is true for a streak of the whole output, and false for the call's own key. */
  async #rest(streak: Streak, { key, atRisk, signal: cancel, onHeld }: Call<unknown>, shared: boolean): Promise<void> {
    const { firstRestMs, longestRestMs, probeFromMs } = this.#times
    const { failure, startedAt, at, failures, losses, overdue } = streak
    // One key's failures do not prove that the output is down, nor one message's that its key is.
    const isCertain = shared ? this.#suspects.size > 1 : overdue > 1
    const asked = isCertain || !shared ? (failure.retryAfterMs ?? 0) : 0
    const left = (ms: number): number => Math.min(at + ms, this.#giveUpAt(streak)) - performance.now()
    if (performance.now() + asked >= this.#giveUpAt(streak)) {
      // The output is given up. Calls fail at once, but for a trial now and then.
      const nextTrial = at + Math.max(asked, firstRestMs, REST_PER_TRIAL_TIME * (at - startedAt))
      if ((isCertain || asked > 0) && performance.now() < nextTrial) throw failure
      return
    }

    onHeld(failure.message)
    const usual =
      streak.lost && atRisk ? Math.min(firstRestMs * GROWTH ** (losses - 1), longestRestMs) : backoff(failures - 1)
    // A suspect goes on to rest with the whole output, so by itself it waits only as long as the peer has asked.
    const restMs = Math.max(asked, !shared && this.#suspects.has(key) ? 0 : usual)
    const rested = new AbortController()
    const over = shared ? anyOf(cancel, this.#closed.signal, rested.signal) : cancel
    try {
      const cameBack = shared && usual > probeFromMs && (await this.#waitOutOutage(left, over))
      if (!cameBack && left(restMs) > 0) await pause(left(restMs), over)
    } finally {
      rested.abort()
    }
    cancel.throwIfAborted()
  }

  /** False if the first probe was good. That does not show that the peer is back, since a gateway may answer probes by itself. */
  async #waitOutOutage(left: (ms: number) => number, signal: AbortSignal): Promise<boolean> {
    if (!this.#probe) return false
    const probing = deadline(Math.max(0, left(this.#times.longestProbingMs)), signal)
    let failed = 0
    for (; !probing.aborted && !(await this.#probe(probing)); failed++) await pause(this.#times.probeEveryMs, probing)
    return failed > 0
  }

  #giveUpAt({ since }: Streak): number {
    return since + this.#giveUpAfterMs
  }

  #extend(streak: Streak | undefined, setback: Setback, start = performance.now()): Streak {
    const { since = start, failures = 0, losses = 0, overdue = 0 } = streak ?? {}
    const [at, isNew] = [performance.now(), !streak || setback.startedAt >= streak.at]
    return {
      ...setback,
      since,
      at,
      failures: failures + Number(isNew),
      losses: losses + Number(setback.lost && (isNew || losses === 0)),
      overdue: overdue + Number(at >= since + this.#giveUpAfterMs),
    }
  }
}
