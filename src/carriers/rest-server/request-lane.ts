import { inMebibytes, MAX_WAITING_REQUEST_LENGTH, MAX_WAITING_REQUESTS } from '../../ops/limits.ts'
import { Condition } from '../../ops/waiting.ts'
import type { Payload } from '../../text/payload.ts'
import { NEVER_REVOKED, takeBatch, unacknowledged } from '../batching.ts'
import type { Answer, Batch, InputRecord, Lane } from '../carrier.ts'

export type Outcome = Answer | { readonly unavailable: string }

/** The requests to one input, each waiting for its answer. */
export class RequestLane implements Lane {
  readonly name: string
  readonly revoked = NEVER_REVOKED
  readonly answers = true
  readonly volatile = true
  readonly #timeoutMs: number
  readonly #onlyAccepts: boolean
  readonly #queue: InputRecord[] = []
  readonly #arrival = new Condition()
  /** Of all that are not yet answered, since a request keeps its body in memory while its outputs wait. */
  #waitingLength = 0
  #requests = 0
  #stop: AbortSignal | undefined

  constructor(name: string, timeoutMs: number, onlyAccepts: boolean) {
    this.name = name
    this.#timeoutMs = timeoutMs
    this.#onlyAccepts = onlyAccepts
  }

  get stopping(): boolean {
    return this.#stop?.aborted ?? false
  }

  stopWith(stop: AbortSignal): void {
    this.#stop = stop
  }

  /** Answers the requests that no deployment came to run. */
  turnAway(): void {
    for (const { answer } of this.#queue.splice(0)) answer?.({ error: 'the policy was stopped; the event was not run' })
  }

  submit(payload: Payload, headers: Readonly<Record<string, string>>): Promise<Outcome> {
    const unavailable = this.#refusal()
    if (unavailable) return Promise.resolve({ unavailable })
    this.#waitingLength += payload.length
    const outcome = new Promise<Outcome>((resolve) => {
      const timer = setTimeout(() => {
        // Nobody would hear what came of the event, so it is withdrawn if it has not been started.
        const index = this.#queue.indexOf(record)
        if (index >= 0) this.#queue.splice(index, 1)
        const fate = index >= 0 ? 'it was not run' : 'it may still take effect'
        resolve({ error: `the event was not answered within ${this.#timeoutMs} ms; ${fate}` })
      }, this.#timeoutMs)
      const answer = (given: Answer): void => {
        clearTimeout(timer)
        resolve(given)
      }
      const [position, timestamp] = [++this.#requests, Date.now()]
      const record: InputRecord = { payload, position, headers, timestamp, answer, wantsReceipt: this.#onlyAccepts }
      this.#queue.push(record)
      this.#arrival.notify()
    })
    return outcome.finally(() => {
      this.#waitingLength -= payload.length
    })
  }

  /** After `stop`, the requests that were accepted are still handed over. */
  async *batches(stop: AbortSignal): AsyncGenerator<Batch> {
    while (this.#queue.length > 0 || !stop.aborted) {
      if (this.#queue.length === 0) {
        await this.#arrival.wait(stop)
        continue
      }
      yield unacknowledged(takeBatch(this.#queue))
    }
  }

  #refusal(): string | undefined {
    if (this.stopping) return 'the server is stopping'
    if (this.#queue.length >= MAX_WAITING_REQUESTS) return `${MAX_WAITING_REQUESTS} requests are already waiting`
    if (this.#waitingLength >= MAX_WAITING_REQUEST_LENGTH)
      return `${inMebibytes(MAX_WAITING_REQUEST_LENGTH)} of requests are already waiting`
    return undefined
  }
}
