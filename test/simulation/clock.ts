// Virtual time and seeded chance. Only one thing happens at a time, so a seed always gives the same history.
import { createHash } from 'node:crypto'
import { setImmediate as realImmediate } from 'node:timers'

interface Timer {
  at: number
  readonly fire: () => void
  /** As in Node, a timer that is not referenced does not keep the run going. */
  referenced: boolean
  unref(): Timer
}

const START = Date.UTC(2030, 0, 1)

export class Clock {
  /** The one that the product's timers and random numbers come from. */
  static current: Clock

  now = 0
  readonly #timers: Timer[] = []
  readonly #realWork = new Set<Promise<unknown>>()
  #state: number

  constructor(seed: number) {
    this.#state = createHash('sha256').update(String(seed)).digest().readUInt32BE()
  }

  /** A linear congruential generator, whose high bits are good enough for choosing delays. */
  random = () => {
    this.#state = (Math.imul(this.#state, 1_664_525) + 1_013_904_223) >>> 0
    return this.#state / 2 ** 32
  }

  below = (bound: number) => Math.floor(this.random() * bound)

  after(milliseconds: number, fire: () => void): Timer {
    const timer: Timer = { at: 0, fire, referenced: true, unref: () => Object.assign(timer, { referenced: false }) }
    return this.#schedule(timer, milliseconds)
  }

  sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = () => {
        signal?.removeEventListener('abort', wake)
        this.#cancel(timer)
        resolve()
      }
      const timer = this.after(signal?.aborted ? 0 : milliseconds, wake)
      signal?.addEventListener('abort', wake)
    })
  }

  /** Stops the clock for work that needs the real event loop, such as loading a module. */
  standStillFor<T>(work: Promise<T>): Promise<T> {
    const done = work.catch(() => {}).finally(() => this.#realWork.delete(done))
    this.#realWork.add(done)
    return work
  }

  /** Calls `start`, and fires timers until none is left. False if that would take longer than `limitMs`. */
  async run(start: () => void, limitMs: number): Promise<boolean> {
    const restore = this.#install()
    try {
      start()
      for (;;) {
        do {
          await Promise.all(this.#realWork)
          await new Promise((resolve) => realImmediate(resolve))
        } while (this.#realWork.size > 0)
        if (!this.#timers.some(({ referenced }) => referenced)) return true
        const timer = this.#timers.shift()
        if (timer.at > limitMs) return false
        this.now = timer.at
        timer.fire()
      }
    } finally {
      restore()
    }
  }

  #schedule(timer: Timer, milliseconds: number): Timer {
    timer.at = this.now + milliseconds
    this.#timers.splice(this.#timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer)
    return timer
  }

  #cancel(timer: Timer) {
    if (this.#timers.includes(timer)) this.#timers.splice(this.#timers.indexOf(timer), 1)
  }

  /** Nobody clears the intervals of a replica that has crashed, so none is referenced. */
  #every(milliseconds: number, fire: () => void): Timer {
    const timer = this.after(milliseconds, () => {
      this.#schedule(timer, milliseconds)
      fire()
    })
    return timer.unref()
  }

  #install() {
    Clock.current = this
    const replacements = [
      [Date, 'now', () => START + Math.floor(this.now)],
      [performance, 'now', () => this.now],
      [Math, 'random', this.random],
      [globalThis, 'setTimeout', (fire, milliseconds) => this.after(milliseconds, fire)],
      [globalThis, 'setInterval', (fire, milliseconds) => this.#every(milliseconds, fire)],
      [globalThis, 'clearTimeout', (timer) => this.#cancel(timer)],
      [globalThis, 'clearInterval', (timer) => this.#cancel(timer)],
    ] as const
    const originals = replacements.map(([owner, name]) => [owner, name, owner[name]] as const)
    for (const [owner, name, replacement] of replacements) owner[name] = replacement
    return () => {
      for (const [owner, name, original] of originals) owner[name] = original
    }
  }
}
