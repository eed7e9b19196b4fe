// One output, with its rules for how long to try and how many calls to make at once.
import pLimit, { type LimitFunction } from 'p-limit'
import { type CallCarrier, CallFailure, type Message, messageId, type OutputCarrier } from '../../carriers/carrier.ts'
import { apart } from '../../carriers/event-block.ts'
import { hasCode, messageOf } from '../../errors/errors.ts'
import { mayPass, type Patience, type RetryScope, retrying } from '../../ops/retry.ts'
import { backoff, unlessAborted } from '../../ops/waiting.ts'
import type { Payload } from '../../text/payload.ts'
import { Breaker, type Call } from './breaker.ts'

export interface DeliveryRules {
  /** Without it, the output is waited for without end. */
  readonly giveUpAfterMs?: number | undefined
  readonly maxConcurrency?: number | undefined
  /** If it is set, it also ends the attempts of a call whose gateway says that the peer is down. */
  readonly maxAttempts?: number | undefined
  readonly retryActions?: boolean
  /** False if calls with the same key may overtake each other. */
  readonly ordered?: boolean
  /** True if states call it. */
  readonly service?: boolean | undefined
  /** A service's own rule, in place of the rules above and the breaker. The wait doubles with each attempt. */
  readonly retry?: { readonly attempts: number; readonly backoffMs: number } | undefined
}

export type Result<T = Payload | undefined> = ({ readonly reply: T } | { readonly failure: CallFailure }) & {
  readonly attempts?: number
}

const DEFAULT_ATTEMPTS = 3
const DEFAULT_CONCURRENCY = 64
const LONGEST_DOUBLING_MS = 60_000

const asFailure = (error: unknown): CallFailure =>
  error instanceof CallFailure ? error : new CallFailure('down', messageOf(error))

export class Destination {
  readonly name: string
  readonly carrier: OutputCarrier | CallCarrier
  readonly rules: DeliveryRules
  /** True if it sends into a lane's transaction. */
  readonly transactional: boolean
  readonly #breaker: Breaker
  readonly #slots: LimitFunction
  /** Each lane queues for no more slots than there are, so that one lane's backlog does not stand before the others. */
  readonly #slotsOf = new WeakMap<RetryScope, LimitFunction>()

  constructor(name: string, carrier: OutputCarrier | CallCarrier, rules: DeliveryRules, transactional = false) {
    this.name = name
    this.carrier = carrier
    this.rules = rules
    this.transactional = transactional
    this.#breaker = new Breaker('call' in carrier ? carrier.probe : undefined, rules.giveUpAfterMs)
    this.#slots = pLimit(rules.maxConcurrency ?? DEFAULT_CONCURRENCY)
  }

  /** Its name in logs, metrics and the readiness probe. */
  get target(): string {
    return `${this.rules.service ? 'service' : 'output'} "${this.name}"`
  }

  /** False if it may be given up, or if only some keys' calls are failing. The worker is then ready without it. */
  get decidesReadiness(): boolean {
    const { giveUpAfterMs, retry } = this.rules
    return giveUpAfterMs === undefined && !retry && !('call' in this.carrier && this.#breaker.blamesKeys)
  }

  /** Resolves when the call has been answered or has finally failed. It holds a slot only during an attempt. */
  async call(message: Message, key: string, scope: RetryScope): Promise<Result> {
    const carrier = this.carrier as CallCarrier
    const ours = this.#slotsOf.get(scope) ?? pLimit(this.#slots.concurrency)
    this.#slotsOf.set(scope, ours)
    const repeatable = carrier.idempotent || this.rules.retryActions === true
    let attempts = 0
    function attempt(): Promise<Payload | undefined> {
      attempts++
      return carrier.call(message, scope.signal)
    }
    const inSlot = <T>(work: () => Promise<T>): Promise<T> => ours(this.#slots, work)
    const { retry } = this.rules
    const result = retry
      ? await this.#repeat(() => inSlot(attempt), retry, scope)
      : await this.#persist({ key, attempt, inSlot }, repeatable, scope)
    const reply = 'failure' in result ? result.failure.reply : undefined
    return reply === undefined ? { ...result, attempts } : { reply }
  }

  async #repeat<T>(
    attempt: () => Promise<T>,
    { attempts, backoffMs }: NonNullable<DeliveryRules['retry']>,
    scope: RetryScope,
  ): Promise<Result<T>> {
    const isSetback = (error: unknown): boolean => mayPass(error) || hasCode(error, 'setting-refused')
    const patience: Patience = (error, failures) => {
      const { kind, retryAfterMs = 0 } = asFailure(error)
      if (!isSetback(error) || kind === 'rejected' || failures + 1 >= attempts) return undefined
      return Math.max(retryAfterMs, backoffMs, Math.min(backoffMs * 2 ** failures, LONGEST_DOUBLING_MS))
    }
    try {
      return { reply: await retrying({ target: this.target, cause: '' }, attempt, scope, patience) }
    } catch (error) {
      if (scope.signal.aborted || !isSetback(error)) throw error
      return { failure: asFailure(error) }
    }
  }

  /** Sends messages in order, and resolves with the ids of the events that have finally failed. Each sender has a `key` of its own. */
  async send(messages: readonly Message[], key: string, scope: RetryScope): Promise<Map<string, CallFailure>> {
    const { carrier } = this
    if ('call' in carrier) {
      const failures = new Map<string, CallFailure>()
      for (const message of messages) {
        const result = await this.call(message, key, scope)
        if ('failure' in result) failures.set(messageId(message), result.failure)
      }
      return failures
    }
    const attempt = () => unlessAborted(carrier.send(messages), scope.signal)
    const result = await this.#persist({ key, attempt, inSlot: (work) => work() }, true, scope)
    if ('failure' in result)
      return new Map(messages.flatMap(apart).map((message) => [messageId(message), result.failure]))
    return new Map(result.reply.map(({ message, cause }) => [messageId(message), new CallFailure('rejected', cause)]))
  }

  async #persist<T>(
    { key, attempt, inSlot }: Pick<Call<T>, 'key' | 'attempt' | 'inSlot'>,
    repeatable: boolean,
    scope: RetryScope,
  ): Promise<Result<T>> {
    const { signal, troubles } = scope
    const [breaker, { maxAttempts, giveUpAfterMs }] = [this.#breaker, this.rules]
    let usedAttempts = 0
    const usesAttempt = ({ kind, peer }: CallFailure): boolean =>
      kind !== 'down' && !(peer === 'down' && repeatable && maxAttempts === undefined)
    // An output that may be given up does not end the run, even if its peer will never accept it.
    const isSetback = (error: unknown): boolean =>
      !signal.aborted && (mayPass(error) || (giveUpAfterMs !== undefined && hasCode(error, 'setting-refused')))

    async function observed(): Promise<T> {
      signal.throwIfAborted()
      const startedAt = performance.now()
      try {
        const result = await attempt()
        breaker.answered(key)
        return result
      } catch (error) {
        const failure = asFailure(error)
        if (failure.peer === 'up') breaker.answered(key)
        else if (isSetback(error)) breaker.failed(key, { failure, startedAt, lost: usesAttempt(failure) })
        throw error
      }
    }
    const patience: Patience = (error, failures) => {
      const failure = asFailure(error)
      const isLast = usesAttempt(failure) && ++usedAttempts >= (repeatable ? (maxAttempts ?? DEFAULT_ATTEMPTS) : 1)
      if (!isSetback(error) || isLast || failure.kind === 'rejected') return undefined
      // The breaker says how long to wait for a peer that is down.
      return failure.peer === 'up' ? backoff(failures) : breaker.isOverdue(key) ? undefined : 0
    }
    const trouble = { target: this.target, cause: '' }
    const onHeld = (cause: string): void => void (signal.aborted || troubles?.add(Object.assign(trouble, { cause })))
    // A call that can be repeated risks nothing by its first attempt.
    const inTurn = (): Promise<T> =>
      breaker.run({ key, attempt: observed, inSlot, onHeld, signal, atRisk: !repeatable || usedAttempts > 0 })
    try {
      return { reply: await retrying(trouble, inTurn, scope, patience) }
    } catch (error) {
      if (!isSetback(error)) throw error
      return { failure: asFailure(error) }
    }
  }
}
