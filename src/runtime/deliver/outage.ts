import type { CallFailure } from '../../carriers/carrier.ts'

const SHORTEST_REST_MS = 1000
/** A probe that waits for a timeout holds up its lane, so the rest after it is longer in proportion. */
const REST_PER_PROBE_TIME = 4

/** One message's attempts. */
export interface Visit {
  /** Returns how long to wait before the next attempt, or nothing to give up. */
  foundDown(failure: CallFailure, backoffMs: number): number | undefined
  leave(): void
}

/**
 * What is known of an output being down. Its deadline runs from the first failure, or each batch would wait it
 * out anew. After that, messages fail untried, but for one now and then that sees if the output is back.
 */
export class Outage {
  /** Set while such a message is being tried. The others wait for its result. */
  probe: Promise<void> | undefined
  readonly #giveUpAfterMs: number
  #deadline: number | undefined
  #failedMessages = 0
  #last: { readonly failure: CallFailure; readonly until: number } | undefined

  constructor(giveUpAfterMs: number) {
    this.#giveUpAfterMs = giveUpAfterMs
  }

  /** The failure to give a message without trying it, if any. */
  verdict(): CallFailure | undefined {
    // If only one message has failed, the fault may be its own.
    const certain = this.#givenUp && this.#failedMessages > 1
    return certain && performance.now() < (this.#last?.until ?? 0) ? this.#last?.failure : undefined
  }

  visit(): Visit {
    let endProbe: (() => void) | undefined
    if (this.#givenUp) {
      this.probe = new Promise((resolve) => {
        endProbe = resolve
      })
    }
    let attemptStart = performance.now()
    let deadline: number | undefined

    return {
      foundDown: (failure, backoffMs) => {
        const now = performance.now()
        const asked = failure.retryAfterMs ?? 0
        const rest = Math.max(asked, SHORTEST_REST_MS, REST_PER_PROBE_TIME * (now - attemptStart))
        this.#last = { failure, until: now + rest }
        this.#deadline ??= now + this.#giveUpAfterMs
        if (deadline === undefined) this.#failedMessages++
        // A message keeps its own deadline when others get through.
        deadline ??= this.#deadline
        if (now + asked >= deadline) return undefined
        const wait = Math.max(asked, Math.min(backoffMs, deadline - now))
        attemptStart = now + wait
        return wait
      },
      leave: () => {
        if (endProbe) this.probe = undefined
        endProbe?.()
      },
    }
  }

  /** When the output is given up, if it stays down. */
  get deadline(): number {
    return this.#deadline ?? Number.POSITIVE_INFINITY
  }

  end(): void {
    this.#deadline = undefined
    this.#failedMessages = 0
  }

  get #givenUp(): boolean {
    return this.#deadline !== undefined && performance.now() >= this.#deadline
  }
}
