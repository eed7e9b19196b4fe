// All that follows from one committed step: its messages, the replies to them, the messages that those lead to.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { takeBatch } from '../carriers/batching.ts'
import { CallFailure, type InputRecord, type Message, messageId } from '../carriers/carrier.ts'
import { payloadToJson } from '../text/payload.ts'
import { type Arrival, type DeadLetter, type Delivery, deadLetter } from './delivery.ts'
import type { Result } from './outlet.ts'
import { keepDeadLetters, type Outlets, type ReturnInput } from './outlets.ts'
import { publish } from './publish.ts'
import { type BatchScope, runBatch } from './run-batch.ts'
import type { Settled } from './settle.ts'
import { Tally } from './tally.ts'

/** Events that feed themselves back would otherwise hold their lane for ever. */
export const MAX_FEEDBACK_DEPTH = 100
const MAX_FEEDBACK_EVENTS = 100_000

export class Trail {
  /** The outbox entries that are done with when the trail is. */
  readonly operations: string[] = []
  readonly #outlets: Outlets
  readonly #scope: BatchScope
  readonly #tally = new Tally()
  readonly #queues = new Map<ReturnInput, Arrival[]>()
  /** The letters of calls that failed while others were being written. */
  readonly #letters: DeadLetter[] = []
  #writingLetters = Promise.resolve()
  #fedBack = 0

  constructor(outlets: Outlets, scope: BatchScope) {
    this.#outlets = outlets
    this.#scope = scope
  }

  follow(step: Settled): Promise<void> {
    this.#take(step, this.#scope.route.input)
    return this.#tally.finished()
  }

  resume({ messages, deadLetters }: Delivery, answered: ReadonlySet<string>): Promise<void> {
    const open = [...messages].map(
      ([output, list]) => [output, list.filter((message) => !answered.has(messageId(message)))] as const,
    )
    this.#tally.add([], this.#dispatch(new Map(open), deadLetters, new Map()))
    return this.#tally.finished()
  }

  #take(step: Settled, input: string): void {
    const { records, pass, delivery } = step
    publish(step, input, this.#scope)
    if (step.inOutbox) this.operations.push(step.operation)

    const { peer } = this.#scope.route
    const roots = peer === undefined ? [] : records.flatMap((record) => rootOf(record) ?? [])
    for (const { source, cause } of [...pass.rejections, ...pass.failures])
      this.#tally.explain(rootOf(records[source]), cause)
    for (const root of roots) this.#tally.explain(root, `no event reached the output "${peer}"`, false)
    for (const message of delivery.messages.get(peer ?? '') ?? [])
      this.#tally.reply(rootOf(delivery.sources.get(message)), message.payload)
    this.#tally.add(roots, this.#dispatch(delivery.messages, delivery.deadLetters, delivery.sources))
  }

  /** Resolves when the outputs that take whole batches are done. Each call is tallied by itself, so that none waits for another. */
  async #dispatch(
    messages: Delivery['messages'],
    deadLetters: readonly DeadLetter[],
    sources: ReadonlyMap<Message, Arrival>,
  ): Promise<void> {
    const sends: Promise<void>[] = []
    for (const [output, list] of messages) {
      const outlet = this.#outlets.byName.get(output)?.outlet
      const send = async (batch: readonly Message[]): Promise<void> => {
        let failed = 0
        const onResult = (message: Message, result: Result | undefined): void => {
          if (result && 'failure' in result) failed++
          if (result) this.#handle(output, message, result, sources.get(message))
        }
        // An outbox can outlive the config that filled it.
        if (outlet) await outlet.send(batch, this.#scope, onResult)
        else
          for (const message of batch)
            onResult(message, { failure: new CallFailure('rejected', `there is no longer an output "${output}"`) })
        this.#scope.meter.count('pdpa_events_out_total', batch.length - failed, output)
      }
      if (outlet && 'call' in outlet.carrier)
        for (const message of list) this.#tally.add(rootsOf(sources.get(message)), send([message]))
      else if (list.length > 0) sends.push(send(list))
    }
    await Promise.all([...sends, keepDeadLetters(deadLetters, this.#outlets, this.#scope)])
  }

  #handle(output: string, message: Message, result: Result, source: Arrival | undefined): void {
    const wired = this.#outlets.byName.get(output)
    const input = 'reply' in result ? wired?.replies : wired?.failures
    const depth = (source?.origin?.depth ?? 0) + 1
    const { position, executionId, properties } = message

    if (input && depth <= MAX_FEEDBACK_DEPTH && this.#fedBack++ < MAX_FEEDBACK_EVENTS) {
      const afresh = 'reply' in result && wired && 'call' in wired.outlet.carrier && wired.outlet.carrier.startsAfresh
      const origin = {
        request: messageId(message),
        inherits: afresh ? undefined : { executionId, properties },
        depth,
        root: rootOf(source),
      }
      const payload = 'reply' in result ? result.reply : failureFields(output, message, result.failure)
      this.#feed(input, { payload, position, key: source?.key, origin })
    } else if ('failure' in result) {
      this.#giveUp(
        deadLetter(this.#scope.route, message, {
          id: messageId(message),
          stage: 'deliver',
          output,
          cause: result.failure.message,
        }),
        source,
      )
    } else if (input) {
      const bound =
        depth > MAX_FEEDBACK_DEPTH
          ? `${MAX_FEEDBACK_DEPTH} times in a row`
          : `${MAX_FEEDBACK_EVENTS} times for one batch`
      const why = { id: messageId(message), stage: 'execute', cause: `events have been fed back ${bound}` } as const
      this.#giveUp(
        deadLetter({ ...this.#scope.route, input: input.name }, { position, payload: result.reply }, why),
        source,
      )
    }
  }

  #giveUp(letter: DeadLetter, source: Arrival | undefined): void {
    this.#tally.explain(rootOf(source), letter.cause)
    if (this.#letters.push(letter) === 1) {
      this.#writingLetters = this.#writingLetters.then(() =>
        keepDeadLetters(this.#letters.splice(0), this.#outlets, this.#scope),
      )
    }
    this.#tally.add(rootsOf(source), this.#writingLetters)
  }

  #feed(input: ReturnInput, record: Arrival): void {
    this.#tally.hold(rootsOf(record))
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
