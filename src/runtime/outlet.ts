// One output, with its rules for how long to try and how many calls to make at once.
import pLimit, { type LimitFunction } from 'p-limit'
import { type CallCarrier, CallFailure, type Message, type OutputCarrier } from '../carriers/carrier.ts'
import { messageOf } from '../errors/errors.ts'
import { backoff } from '../ops/waiting.ts'
import type { Payload } from '../text/payload.ts'
import { mayPass, type Patience, persistently, type RetryScope } from './retry.ts'

/** While an output is given up, one event in this time is still tried, to see if it is back. */
const PROBE_EVERY_MS = 1000
const LONGEST_RETRY_AFTER_MS = 3_600_000

export interface OutletRules {
  /** Undefined waits for ever. */
  readonly giveUpAfterMs: number | undefined
  readonly maxConcurrency: number | undefined
  readonly maxAttempts: number
  readonly retryActions: boolean
}

/** What came of one message, unless it simply arrived. */
export type Result = { readonly reply: Payload } | { readonly failure: CallFailure }

const asFailure = (error: unknown): CallFailure =>
  error instanceof CallFailure ? error : new CallFailure('down', messageOf(error))

export class Outlet {
  readonly name: string
  readonly carrier: OutputCarrier | CallCarrier
  readonly #rules: OutletRules
  readonly #limit: LimitFunction
  #outage: { readonly since: number; failure: CallFailure; nextProbe: number } | undefined

  constructor(name: string, carrier: OutputCarrier | CallCarrier, rules: OutletRules) {
    this.name = name
    this.carrier = carrier
    this.#rules = rules
    this.#limit = pLimit(rules.maxConcurrency ?? ('call' in carrier ? carrier.concurrency : 1))
  }

  get makesCalls(): boolean {
    return 'call' in this.carrier
  }

  /** True if the lanes go on without it when it is down, so that it has no say in readiness. */
  get optional(): boolean {
    return this.#rules.giveUpAfterMs !== undefined
  }

  /** Resolves when every message has arrived or finally failed. `onResult` hears of each reply and failure at once. */
  async send(
    messages: readonly Message[],
    scope: RetryScope,
    onResult: (message: Message, result: Result) => void,
  ): Promise<void> {
    const { carrier } = this
    if ('call' in carrier) {
      const repeatable = carrier.idempotent || this.#rules.retryActions
      const callOnce = (message: Message) => async (): Promise<Result | undefined> => {
        const reply = await carrier.call(message, scope.signal)
        return reply === undefined ? undefined : { reply }
      }
      // A call keeps its place while it waits to be repeated, so that with a limit of one the order holds.
      await this.#limit.map(messages, async (message) => {
        const result = await this.#try(callOnce(message), repeatable, scope)
        if (result) onResult(message, result)
      })
      return
    }
    const outcome = await this.#try(() => carrier.send(messages), true, scope)
    if (Array.isArray(outcome))
      for (const { message, cause } of outcome) onResult(message, { failure: new CallFailure('rejected', cause) })
    else for (const message of messages) onResult(message, outcome)
  }

  async #try<T>(
    attempt: () => Promise<T>,
    repeatable: boolean,
    scope: RetryScope,
  ): Promise<T | { failure: CallFailure }> {
    const { giveUpAfterMs = Number.POSITIVE_INFINITY, maxAttempts } = this.#rules
    // The deadline runs from the start of the outage. Otherwise each batch would wait it out anew.
    let deadline = (this.#outage?.since ?? Number.POSITIVE_INFINITY) + giveUpAfterMs
    if (this.#outage && performance.now() >= deadline) {
      if (performance.now() < this.#outage.nextProbe) return { failure: this.#outage.failure }
      this.#outage.nextProbe = performance.now() + PROBE_EVERY_MS
    }
    let uncertain = 0

    const patience: Patience = (error, failures) => {
      if (!mayPass(error)) return undefined
      const [failure, now] = [asFailure(error), performance.now()]
      if (failure.kind !== 'down') {
        this.#outage = undefined
        return failure.kind === 'uncertain' && repeatable && ++uncertain < maxAttempts ? backoff(failures) : undefined
      }
      const asked = Math.min(failure.retryAfterMs ?? 0, LONGEST_RETRY_AFTER_MS)
      this.#outage = { since: this.#outage?.since ?? now, failure, nextProbe: now + Math.max(asked, PROBE_EVERY_MS) }
      deadline = Math.min(deadline, this.#outage.since + giveUpAfterMs)
      return now + asked >= deadline ? undefined : Math.max(asked, Math.min(backoff(failures), deadline - now))
    }

    try {
      const result = await persistently(
        `output "${this.name}"`,
        attempt,
        this.optional ? { ...scope, troubles: undefined } : scope,
        patience,
      )
      this.#outage = undefined
      return result
    } catch (error) {
      if (scope.signal.aborted || !mayPass(error)) throw error
      return { failure: asFailure(error) }
    }
  }
}
