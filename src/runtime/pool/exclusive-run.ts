import pLimit from 'p-limit'

/** Lets one job have the process to itself, so that if the process dies, it is known what was running. */
export class Solitude {
  readonly #inTurn = pLimit(1)
  #running = 0
  /** Set while a job is alone, or waits to be. */
  #solo: { readonly kept: (() => void)[]; begin(): void } | undefined

  async amongOthers<T>(work: () => Promise<T>): Promise<T> {
    if (this.#solo) await new Promise<void>((resolve) => this.#solo?.kept.push(resolve))
    else this.#running++
    try {
      return await work()
    } finally {
      if (--this.#running === 0) this.#solo?.begin()
    }
  }

  alone<T>(work: () => Promise<T>): Promise<T> {
    return this.#inTurn(async () => {
      const kept: (() => void)[] = []
      await new Promise<void>((begin) => {
        this.#solo = { kept, begin }
        if (this.#running === 0) begin()
      })
      try {
        return await work()
      } finally {
        this.#solo = undefined
        // They count from now, so that they have their turn before the next job that wants to be alone.
        this.#running += kept.length
        for (const resume of kept) resume()
      }
    })
  }
}
