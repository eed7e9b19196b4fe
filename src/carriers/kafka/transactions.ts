// A partition's outputs and its offset, committed together.
//
// The partition has one transactional id. Connecting with it fences every earlier producer and settles what that left
// open, so the group's offset, read next, says exactly what has been delivered. It stays true until another connects,
// and from then on we can commit nothing. Safety rests on this alone, not on who the group thinks the owner is: kafkajs
// sends no generation with a transaction's offsets, and librdkafka sends its latest, not that of the assignment.
//
// That also gives every failure one remedy: connect again, read the offset, and send again what it does not cover.
import { isDeepStrictEqual } from 'node:util'
import pLimit from 'p-limit'
import { within } from '../../ops/waiting.ts'
import type { CallCarrier, Message, OutputCarrier, Refusal, Transactions } from '../carrier.ts'
import { apart } from '../event-block.ts'
import { explain } from './client.ts'
import type { Position, Rejection, TransactionalProducer } from './driver.ts'
import { isKafkaOutput, type KafkaOutput } from './output.ts'
import { failureOf } from './refusals.ts'
import { inRequests, lengthOf, recordsFor } from './requests.ts'
import type { KafkaSettings } from './settings.ts'

const CLOSE_TIMEOUT_MS = 2000

/** Why one producer cannot both write to the output and commit the input's offsets, if it cannot. */
export function whyApart(input: KafkaSettings, output: OutputCarrier | CallCarrier): string | undefined {
  if (!isKafkaOutput(output)) return 'it is not Kafka'
  const { brokers, tls, sasl } = output.settings
  if (!isDeepStrictEqual(new Set(brokers), new Set(input.brokers))) return 'its bootstrapServers are other ones'
  return isDeepStrictEqual([tls, sasl], [input.tls, input.sasl]) ? undefined : 'it has another login, or other TLS'
}

/** Where the group stands. A transaction that timers led to moves only the tick, which is in the offset's metadata. */
export interface Place {
  readonly offset: number
  readonly tick: number
}

export interface TransactedPartition {
  readonly settings: KafkaSettings
  readonly revoked: AbortSignal
  /** Fails at once, and says why, if the cluster cannot be reached. librdkafka would hold a thread until its timeout. */
  probe(): Promise<unknown>
  createProducer(): TransactionalProducer
  /** Throws while a transaction that could change it is open. */
  stablePlace(): Promise<Place | undefined>
  position(place: Place): Position
  committed(offset: number): void
  /** Revokes the lane, since what it has read and executed is of no more use. */
  startOver(reason: string): void
}

interface Request {
  readonly output: KafkaSettings
  readonly messages: readonly Message[]
}

export class PartitionTransactions implements Transactions {
  readonly #partition: TransactedPartition
  /** Outputs are sent to side by side, and there is one producer. */
  readonly #inTurn = pLimit(1)
  #closed = false
  #producer: TransactionalProducer | undefined
  /** Before the transaction, and after it. */
  #place: Place | undefined
  #next: Place = { offset: 0, tick: 0 }
  /** What the transaction has taken so far. */
  #accepted: Request[] = []
  /** True while the producer has the transaction open, with all that was accepted. */
  #open = false
  /** That of a commit that has had no answer. */
  #inDoubt: Place | undefined

  constructor(partition: TransactedPartition) {
    this.#partition = partition
  }

  get tick(): number {
    return this.#place?.tick ?? 0
  }

  fence(): Promise<void> {
    return this.#attempt(async () => {
      this.#place = await this.#connect()
    })
  }

  begin(offset: number, tick = this.tick): void {
    this.#next = { offset, tick }
    this.#accepted = []
  }

  through(output: OutputCarrier): OutputCarrier {
    return { ...output, send: (messages) => this.#attempt(() => this.#send(output as KafkaOutput, messages)) }
  }

  commit(): Promise<void> {
    return this.#attempt(async () => {
      if (!this.#producer) await this.#reconnect()
      // A transaction with no records is safe to repeat, and writes the offset's metadata.
      if (!isDeepStrictEqual(this.#place, this.#next) || this.#accepted.length === 0) {
        const producer = await this.#transaction()
        this.#inDoubt = this.#next
        await producer.commit()
        this.#place = this.#next
        this.#inDoubt = undefined
        this.#open = false
      }
      this.#accepted = []
      this.#partition.committed(this.#next.offset)
    })
  }

  /** A transaction that is left open is aborted when the partition's next owner connects. */
  close(): Promise<void> {
    this.#closed = true
    return this.#discard()
  }

  async #send({ settings, topics }: KafkaOutput, messages: readonly Message[]): Promise<Refusal[]> {
    const before = this.#accepted.length
    try {
      const { byTopic, refusals } = await topics.sort(messages)
      for (const [producerTopic, list] of byTopic) await this.#sendAll({ ...settings, producerTopic }, list, refusals)
      return refusals
    } catch (error) {
      // The caller will send all of these again, or none.
      this.#accepted.length = before
      topics.forget()
      throw error
    }
  }

  async #sendAll(output: KafkaSettings, messages: readonly Message[], refusals: Refusal[]): Promise<void> {
    let requests = inRequests(messages)
    for (let request = requests.shift(); request; request = requests.shift()) {
      const rejection = await this.#offer({ output, messages: request })
      if (!rejection) continue
      const cause = explain(this.#partition.settings, rejection.cause)
      const events = request.flatMap(apart)
      if (events.length === 1) refusals.push(...events.map((message) => ({ message, cause })))
      // Each rejection costs a transaction, so the requests behind this one are made smaller too.
      else requests = inRequests([events, ...requests].flat(), totalLength(events) / 2)
    }
  }

  async #offer(request: Request): Promise<Rejection | undefined> {
    const producer = await this.#transaction()
    const rejection = await producer.send(request.output.producerTopic, recordsFor(request.output, request.messages))
    if (rejection) await this.#discard()
    else this.#accepted.push(request)
    return rejection
  }

  /** A producer whose open transaction holds what was accepted, and nothing else. */
  async #transaction(): Promise<TransactionalProducer> {
    if (!this.#producer) await this.#reconnect()
    const producer = this.#producer
    if (!producer) throw new Error('the producer is closed')
    if (this.#open) return producer
    await producer.begin(this.#partition.position(this.#next))
    for (const { output, messages } of this.#accepted) {
      const rejection = await producer.send(output.producerTopic, recordsFor(output, messages))
      if (rejection) this.#startOver(`the topic ${output.producerTopic} now refuses what it took before`)
    }
    this.#open = true
    return producer
  }

  async #reconnect(): Promise<void> {
    const place = await this.#connect()
    const ours =
      isDeepStrictEqual(place, this.#place) || (place !== undefined && isDeepStrictEqual(place, this.#inDoubt))
    if (!ours) this.#startOver("another producer has moved the group's offset")
    this.#place = place
    this.#inDoubt = undefined
  }

  #startOver(reason: string): never {
    this.#partition.startOver(reason)
    throw new Error(reason)
  }

  async #connect(): Promise<Place | undefined> {
    await this.#partition.probe()
    // To connect now would fence the partition's next owner.
    if (this.#closed || this.#partition.revoked.aborted) throw new Error('the partition is no longer ours')
    this.#producer = this.#partition.createProducer()
    await this.#producer.connect()
    return this.#partition.stablePlace()
  }

  #attempt<T>(work: () => Promise<T>): Promise<T> {
    return this.#inTurn(() =>
      work().catch(async (cause) => {
        await this.#discard()
        throw failureOf(this.#partition.settings, cause)
      }),
    )
  }

  async #discard(): Promise<void> {
    const producer = this.#producer
    this.#producer = undefined
    this.#open = false
    if (producer) await within(CLOSE_TIMEOUT_MS, producer.close()).catch(() => undefined)
  }
}

const totalLength = (messages: readonly Message[]): number =>
  messages.reduce((total, message) => total + lengthOf(message), 0)
