// All that follows from one committed step: its messages, the replies to them, the messages that those lead to.

import { setImmediate as nextTurn } from 'node:timers/promises'
import { takeBatch } from '../../carriers/batching.ts'
import { CallFailure, type InputRecord, type Message, messageId } from '../../carriers/carrier.ts'
import { traceContextOf } from '../../carriers/trace-context.ts'
import { MAX_FEEDBACK_DEPTH, MAX_FEEDBACK_EVENTS } from '../../ops/limits.ts'
import { type Payload, payloadToJson } from '../../text/payload.ts'
import { publish } from '../commit/batch-metrics.ts'
import type { Settled } from '../commit/commit-batch.ts'
import { type Arrival, type DeadLetter, type Delivery, deadLetter } from '../commit/effects.ts'
import { type BatchScope, runBatch } from '../commit/run-batch.ts'
import type { Result } from './destination.ts'
import { keepDeadLetters, type Outlets, type ReturnInput } from './outlets.ts'
import { Tally } from './tally.ts'

type Sources = ReadonlyMap<Message, Arrival>

export class Trail {
  /** The outbox entries that are done with when the trail is. */
  readonly operations: string[] = []
  readonly #family: string
  readonly #outlets: Outlets
  readonly #scope: BatchScope
  readonly #tally = new Tally()
  readonly #queues = new Map<ReturnInput, Arrival[]>()
  readonly #lastSends = new Map<string, Promise<void>>()
  /** The letters of calls that failed while others were being written. */
  readonly #letters: DeadLetter[] = []
  #writingLetters = Promise.resolve()
  /** How many records have come back, for each of the input's. */
  readonly #fedBack = new Map<InputRecord, number>()

  constructor(family: string, outlets: Outlets, scope: BatchScope) {
    this.#family = family
    this.#outlets = outlets
    this.#scope = scope
  }

  follow(step: Settled): Promise<void> {
    this.#take(step, this.#scope.route.input)
    return this.#tally.finished()
  }

  /** Takes up a trail from its outbox entries, leaving out the requests whose replies were committed. */
  resume(deliveries: readonly Delivery[]): Promise<void> {
    const answered = new Set(deliveries.flatMap((delivery) => delivery.answered))
    const isOpen = (message: Message): boolean => !answered.has(messageId(message))
    for (const delivery of deliveries) {
      const messages = new Map([...delivery.messages].map(([output, list]) => [output, list.filter(isOpen)]))
      this.#tally.add([], this.#dispatch({ ...delivery, messages }))
    }
    return this.#tally.finished()
  }

  #take(step: Settled, input: string): void {
    const { records, pass, delivery } = step
    publish(step, input, this.#scope)
    if (step.inOutbox) this.operations.push(step.operation)

    const { peer } = this.#scope.route
    const roots = peer === undefined ? [] : records.flatMap((record) => rootOf(record) ?? [])
    for (const { source, cause, stage } of pass.rejections)
      this.#tally.explain(rootOf(records[source]), cause, stage === 'decode' && !records[source]?.origin)
    for (const { source, cause } of pass.failures) this.#tally.explain(rootOf(records[source]), cause)
    for (const message of delivery.messages.get(peer ?? '') ?? [])
      this.#tally.reply(rootOf(delivery.sources.get(message)), message.payload)
    this.#tally.add(roots, this.#dispatch(delivery))
  }

  /** Resolves when the outputs that take whole batches are done. Each call is tallied by itself. */
  async #dispatch({ messages, deadLetters, sources }: Delivery): Promise<void> {
    for (const [output, list] of messages) {
      if (this.#outlets.byName.get(output)?.outlet.makesCalls) {
        for (const message of list)
          this.#tally.add(rootsOf(sources.get(message)), this.#send(output, [message], sources))
      } else if (list.length > 0) {
        // What a reply leads to must not overtake what was sent along with its request.
        const earlier = this.#lastSends.get(output) ?? Promise.resolve()
        this.#lastSends.set(
          output,
          earlier.then(() => this.#send(output, list, sources)),
        )
      }
    }
    await Promise.all([...this.#lastSends.values(), this.#keep(deadLetters)])
  }

  async #keep(letters: readonly DeadLetter[]): Promise<void> {
    await keepDeadLetters(letters, this.#outlets, this.#scope)
    this.#scope.unfinished?.finished(letters)
  }

  async #send(output: string, messages: readonly Message[], sources: Sources): Promise<void> {
    const wired = this.#outlets.byName.get(output)
    let delivered = messages[0]?.lines?.length ?? messages.length
    const onResult = (message: Message, result: Result): void => {
      if ('reply' in result) {
        if (wired?.replies) this.#comeBack(wired.replies, result.reply, message, sources.get(message))
        return
      }
      delivered--
      if (wired?.failures) {
        this.#comeBack(wired.failures, failureFields(output, message, result.failure), message, sources.get(message))
      } else {
        const why = { id: messageId(message), stage: 'deliver', output, cause: result.failure.message } as const
        this.#giveUp(deadLetter(this.#scope.route, message, why), sources.get(message))
      }
    }
    // An outbox can outlive the config that filled it.
    const failure = wired ? undefined : new CallFailure('rejected', `there is no longer an output "${output}"`)
    if (failure) for (const message of messages) onResult(message, { failure })
    await wired?.outlet.send(messages, this.#scope, onResult)
    this.#scope.unfinished?.finished(messages)
    this.#scope.meter.count('pdpa_events_out_total', delivered, output)
  }

  #comeBack(input: ReturnInput, payload: Payload, request: Message, source: Arrival | undefined): void {
    const { position, executionId, properties } = request
    const root = source?.origin?.root ?? source ?? { payload: null, position }
    const count = (this.#fedBack.get(root) ?? 0) + 1
    this.#fedBack.set(root, count)
    const origin = {
      request: messageId(request),
      inherits: input.startsAfresh ? undefined : { executionId, properties },
      depth: (source?.origin?.depth ?? 0) + 1,
      root,
      family: this.#family,
    }
    const record = { payload, position, key: source?.key, headers: traceContextOf(request.headers), origin }
    const tooDeep = origin.depth > MAX_FEEDBACK_DEPTH
    if (!tooDeep && count <= MAX_FEEDBACK_EVENTS) {
      this.#feed(input, record)
      return
    }
    const bound = tooDeep ? `${MAX_FEEDBACK_DEPTH} times in a row` : `${MAX_FEEDBACK_EVENTS} times for one record`
    const why = { id: origin.request, stage: 'execute', cause: `events have been fed back ${bound}` } as const
    this.#giveUp(deadLetter({ ...this.#scope.route, input: input.name }, record, why), source)
  }

  #giveUp(letter: DeadLetter, source: Arrival | undefined): void {
    this.#tally.explain(rootOf(source), letter.cause)
    this.#scope.unfinished?.failed(letter)
    if (this.#letters.push(letter) === 1) {
      this.#writingLetters = this.#writingLetters.then(() => this.#keep(this.#letters.splice(0)))
    }
    this.#tally.add(rootsOf(source), this.#writingLetters)
  }

  #feed(input: ReturnInput, record: Arrival): void {
    this.#tally.hold(rootsOf(record))
    this.#scope.unfinished?.taken([record], input.name)
    const queue = this.#queues.get(input)
    if (queue) queue.push(record)
    else this.#tally.add([], this.#drain(input, [record]))
  }

  /** Runs whatever has come back, a batch at a time. */
  async #drain(input: ReturnInput, queue: Arrival[]): Promise<void> {
    this.#queues.set(input, queue)
    const scope = { ...this.#scope, input: input.index, route: { ...this.#scope.route, input: input.name } }
    // Replies that are ready together should share a commit.
    await nextTurn()
    while (queue.length > 0) {
      for await (const step of runBatch(takeBatch(queue), scope)) {
        this.#take(step, input.name)
        this.#tally.release(step.records.flatMap(rootsOf))
      }
    }
    this.#queues.delete(input)
  }
}

/** The input's record that this one stems from, if its sender is waiting. */
function rootOf(record: Arrival | undefined): InputRecord | undefined {
  const root = record?.origin ? record.origin.root : record
  return root?.answer ? root : undefined
}

function rootsOf(record: Arrival | undefined): InputRecord[] {
  const root = rootOf(record)
  return root ? [root] : []
}

/** The fields that a failure event may declare. */
function failureFields(output: string, { payload }: Message, { message: cause, status }: CallFailure): string {
  const event = payloadToJson(payload)
  return JSON.stringify({
    output,
    cause,
    status: status ?? null,
    event: typeof event === 'string' ? event : event.base64,
  })
}
