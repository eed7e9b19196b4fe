// Spaces out the calls that an outage can use up: those that may take effect unseen, and are not repeated without end.
import pLimit from 'p-limit'
import { deadline, pause, within } from '../../ops/waiting.ts'

export interface PaceTimes {
  readonly firstRestMs: number
  readonly longestRestMs: number
  /** A longer rest than this is spent probing the peer, this often. */
  readonly probeFromMs: number
  readonly probeEveryMs: number
  /** A probe can be wrong, so a call is made after this long whatever the probes say. */
  readonly longestProbingMs: number
}

const TIMES: PaceTimes = {
  firstRestMs: 1000,
  longestRestMs: 300_000,
  probeFromMs: 10_000,
  probeEveryMs: 2000,
  longestProbingMs: 900_000,
}
const GROWTH = 3

/** Resolves with false if a request that does nothing shows the peer to be down. */
export type Probe = (signal: AbortSignal) => Promise<boolean>

interface Turn {
  readonly signal: AbortSignal
  /** The time from which nothing is held back. */
  latest(): number
  onHeld(cause: string): void
}

/** After a call is lost, the others go one at a time, with ever longer rests, until the peer has answered one. */
export class Pace {
  readonly #probe: Probe | undefined
  readonly #times: PaceTimes
  readonly #turns = pLimit(1)
  #first: Promise<unknown> | undefined
  #losses = 0
  #lastLoss: { readonly cause: string; readonly at: number; readonly restMs: number } | undefined
  #answered = new AbortController()

  constructor(probe: Probe | undefined, times = TIMES) {
    this.#probe = probe
    this.#times = times
  }

  /** Gives the function to call if an attempt that starts now is lost. Those that are lost together count once. */
  expect(): (cause: string) => void {
    const earlier = this.#losses
    return (cause) => {
      if (this.#losses > 0 && this.#losses !== earlier) return
      const restMs = Math.min(this.#times.firstRestMs * GROWTH ** this.#losses++, this.#times.longestRestMs)
      this.#lastLoss = { cause, at: performance.now(), restMs }
    }
  }

  answered(): void {
    if (!this.#lastLoss) return
    this.#losses = 0
    this.#lastLoss = undefined
    this.#answered.abort()
    this.#answered = new AbortController()
  }

  /** Makes the attempt when its turn has come. */
  async run<T>(attempt: () => Promise<T>, { signal, latest, onHeld }: Turn): Promise<T> {
    if (!this.#first && !this.#lastLoss) {
      // Nothing is known of the peer at first, so one call has a head start.
      const result = attempt()
      this.#first = within(this.#times.firstRestMs, result).catch(() => undefined)
      return result
    }
    await this.#first
    const isHeld = (): boolean => this.#lastLoss !== undefined && performance.now() < latest()
    if (!this.#lastLoss || !isHeld()) return attempt()
    onHeld(this.#lastLoss.cause)
    const trial = await this.#turns(async () => {
      if (isHeld()) await this.#rest(signal, latest())
      signal.throwIfAborted()
      return isHeld() ? { result: await attempt() } : undefined
    })
    return trial ? trial.result : attempt()
  }

  async #rest(cancel: AbortSignal, latest: number): Promise<void> {
    const { at = 0, restMs = 0 } = this.#lastLoss ?? {}
    const { probeFromMs, probeEveryMs, longestProbingMs } = this.#times
    const left = (ms: number): number => Math.min(at + ms, latest) - performance.now()
    const signal = AbortSignal.any([cancel, this.#answered.signal])
    if (this.#probe && restMs > probeFromMs) {
      const probing = deadline(Math.max(0, left(longestProbingMs)), signal)
      let sawOutage = false
      while (!probing.aborted && !(await this.#probe(probing))) {
        sawOutage = true
        await pause(probeEveryMs, probing)
      }
      // A gateway may answer probes by itself, so a good answer ends the rest only if a bad one came before it.
      if (sawOutage) return
    }
    await pause(left(restMs), signal)
  }
}
