import { setMaxListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'

const [FIRST_BACKOFF_MS, LONGEST_BACKOFF_MS] = [50, 5000]
const POLL_MS = 20

/** Ends early, and quietly, on abort. */
export async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  // A moment that has just passed gives a negative time, of which later Nodes warn on stderr.
  await sleep(Math.max(0, milliseconds), undefined, { signal }).catch(() => undefined)
}

/** How long to wait after so many failures in a row. Random, so that replicas do not retry in step. */
export function backoff(failures: number): number {
  return Math.min(FIRST_BACKOFF_MS * 2 ** failures, LONGEST_BACKOFF_MS) * (0.5 + Math.random() / 2)
}

/** Calls `listener` on abort, or now if that has happened. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  if (signal.aborted) listener()
  else signal.addEventListener('abort', listener, { once: true })
  return () => signal.removeEventListener('abort', listener)
}

/**
 * Aborts with the first of the signals, and then leaves nothing in the others. On Node 20, `AbortSignal.any` leaves an entry
 * in each for as long as that lives. So where this is called again and again, one of the signals must abort in the end.
 */
export function anyOf(...signals: AbortSignal[]): AbortSignal {
  const aborted = signals.find((signal) => signal.aborted)
  if (aborted) return aborted
  const joined = new AbortController()
  setMaxListeners(0, joined.signal, ...signals)
  const listening = signals.map((signal) => onAbort(signal, () => joined.abort(signal.reason)))
  onAbort(joined.signal, () => {
    for (const stopListening of listening) stopListening()
  })
  return joined.signal
}

/** Stops waiting for `work` on abort, and throws the reason. The work itself goes on. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => reject(signal.reason))
    work.then(resolve, reject).finally(stopListening)
  })
}

export function within<T>(milliseconds: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer in ${milliseconds} ms`)), milliseconds)
    work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

/** Aborts with `stop`, or when the time is up. */
export function deadline(milliseconds: number, stop: AbortSignal): AbortSignal {
  const timeUp = new AbortController()
  setTimeout(() => timeUp.abort(), milliseconds).unref()
  return anyOf(stop, timeUp.signal)
}

/** Polls a condition that has no event to announce it. Ends early, and quietly, on abort. */
export async function until(holds: () => boolean | Promise<boolean>, signal: AbortSignal): Promise<void> {
  while (!signal.aborted && !(await holds())) await pause(POLL_MS, signal)
}

/** Lets consumers sleep until a producer has something for them. A sleeper may be woken for nothing, and must look again. */
export class Condition {
  #notified: Promise<void> | undefined
  #wake: (() => void) | undefined

  notify(): void {
    this.#wake?.()
    this.#notified = undefined
    this.#wake = undefined
  }

  /** Resolves at the next `notify`, or on abort. */
  async wait(signal: AbortSignal): Promise<void> {
    this.#notified ??= new Promise((resolve) => {
      this.#wake = resolve
    })
    const notified = this.#notified
    const stopListening = onAbort(signal, () => this.notify())
    await notified
    stopListening()
  }
}
