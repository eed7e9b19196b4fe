// One output, with its rules for how long to try and how many calls to make at once.
import pLimit, { type LimitFunction } from 'p-limit'
import { type CallCarrier, CallFailure, type Message, type OutputCarrier } from '../../carriers/carrier.ts'
import { hasCode, messageOf } from '../../errors/errors.ts'
import { backoff, unlessAborted } from '../../ops/waiting.ts'
import type { Payload } from '../../text/payload.ts'
import { mayPass, type Patience, persistently, type RetryScope } from '../retry.ts'
import { Outage } from './outage.ts'
import { Pace } from './pace.ts'

export interface OutletRules {
  /** Undefined waits for ever. */
  readonly giveUpAfterMs: number | undefined
  readonly maxConcurrency: number | undefined
  /** If it is set, it also ends the attempts of a call whose gateway says that the peer is down. */
  readonly maxAttempts: number | undefined
  readonly retryActions: boolean
}

/** What came of one message, unless it simply arrived. */
export type Result = { readonly reply: Payload } | { readonly failure: CallFailure }

const DEFAULT_ATTEMPTS = 3

const asFailure = (error: unknown): CallFailure =>
  error instanceof CallFailure ? error : new CallFailure('down', messageOf(error))

export class Outlet {
  readonly name: string
  readonly carrier: OutputCarrier | CallCarrier
  readonly #rules: OutletRules
  readonly #limit: LimitFunction
  readonly #outage: Outage
  readonly #pace: Pace

  constructor(name: string, carrier: OutputCarrier | CallCarrier, rules: OutletRules) {
    this.name = name
    this.carrier = carrier
    this.#rules = rules
    this.#outage = new Outage(rules.giveUpAfterMs ?? Number.POSITIVE_INFINITY)
    this.#pace = new Pace('call' in carrier ? carrier.probe : undefined)
    this.#limit = pLimit(rules.maxConcurrency ?? ('call' in carrier ? carrier.concurrency : 1))
  }

  /** The same output by the same rules, reached in another way. */
  through(carrier: OutputCarrier): Outlet {
    return new Outlet(this.name, carrier, this.#rules)
  }

  get makesCalls(): boolean {
    return 'call' in this.carrier
  }

  get takesLines(): boolean {
    return 'takesLines' in this.carrier && this.carrier.takesLines === true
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
        const reply = result && 'failure' in result ? result.failure.reply : undefined
        if (result) onResult(message, reply === undefined ? result : { reply })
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
    const outage = this.#outage
    while (outage.probe) await unlessAborted(outage.probe, scope.signal)
    const failure = outage.verdict()
    if (failure) return { failure }

    const target = `output "${this.name}"`
    const watched = this.optional ? { ...scope, troubles: undefined } : scope
    const visit = outage.visit()
    const maxAttempts = repeatable ? (this.#rules.maxAttempts ?? DEFAULT_ATTEMPTS) : 1
    let usedAttempts = 0
    const usesAttempt = ({ kind, peer }: CallFailure): boolean =>
      kind !== 'down' && !(peer === 'down' && repeatable && this.#rules.maxAttempts === undefined)

    const observed = async (): Promise<T> => {
      const lost = this.#pace.expect()
      try {
        const result = await attempt()
        this.#pace.answered()
        return result
      } catch (error) {
        const failure = asFailure(error)
        if (failure.peer === 'up') this.#pace.answered()
        else if (usesAttempt(failure) && !scope.signal.aborted) lost(failure.message)
        throw error
      }
    }
    const paced = async (): Promise<T> => {
      // A call that can be repeated risks nothing by its first attempt, which may show that the peer is well.
      if (repeatable && usedAttempts === 0) return observed()
      const trouble = { target, cause: '' }
      const onHeld = (cause: string): void => void watched.troubles?.add(Object.assign(trouble, { cause }))
      try {
        return await this.#pace.run(observed, { signal: scope.signal, latest: () => outage.deadline, onHeld })
      } finally {
        watched.troubles?.delete(trouble)
      }
    }
    // An output that may be given up does not end the run, even if its peer will never accept it.
    const isOutage = (error: unknown): boolean => mayPass(error) || (this.optional && hasCode(error, 'setting-refused'))
    const patience: Patience = (error, failures) => {
      if (!isOutage(error)) return undefined
      const failure = asFailure(error)
      if (failure.peer === 'up') outage.end()
      const wait = failure.peer === 'up' ? backoff(failures) : visit.foundDown(failure, backoff(failures))
      const isLast = failure.kind === 'rejected' || (usesAttempt(failure) && ++usedAttempts >= maxAttempts)
      return isLast ? undefined : wait
    }
    try {
      const result = await persistently(target, paced, watched, patience)
      outage.end()
      return result
    } catch (error) {
      if (scope.signal.aborted || !isOutage(error)) throw error
      return { failure: asFailure(error) }
    } finally {
      visit.leave()
    }
  }
}
