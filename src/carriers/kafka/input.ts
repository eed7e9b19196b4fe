import type { Admin } from 'kafkajs'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import { Bell, backoff, onAbort, pause, unlessAborted, within } from '../../ops/waiting.ts'
import type { CallCarrier, InputCarrier, Lane, OutputCarrier } from '../carrier.ts'
import { BRIEF_RETRY, createClient, fetchBounds, groupId } from './client.ts'
import { type Driver, type GroupConsumer, type Partition, partitionName } from './driver.ts'
import { fetchStableOffset } from './kafkajs/stable-offset.ts'
import { type Membership, PartitionLane } from './partition-lane.ts'
import { failureOf } from './refusals.ts'
import type { KafkaSettings } from './settings.ts'
import { whyApart } from './transactions.ts'

const CHECK_EVERY_MS = 2000
const CHECK_TIMEOUT_MS = 5000
const LEAVE_TIMEOUT_MS = 5000

/** A consumer that is rebuilt whenever it fails, or a topic that it was waiting for appears. */
export class KafkaInput implements InputCarrier {
  readonly #driver: Driver
  readonly #settings: KafkaSettings
  readonly #log: Log
  readonly #closing = new AbortController()
  readonly #assigned = new Map<string, PartitionLane>()
  readonly #unannounced: PartitionLane[] = []
  readonly #assignment = new Bell()
  #supervising: Promise<void> | undefined
  #brokerProblem: string | undefined = 'connecting to Kafka'
  #missingTopics: readonly string[] = []
  /** All that is in a topic which we had to wait for is new to us. */
  readonly #awaitedTopics = new Set<string>()
  #joined = false
  #failures = 0
  #refusal: PdpaError | undefined

  constructor(driver: Driver, settings: KafkaSettings, log: Log) {
    this.#driver = driver
    this.#settings = settings
    this.#log = log
  }

  async *lanes(stop: AbortSignal): AsyncGenerator<Lane> {
    this.#supervising ??= this.#supervise()
    while (!stop.aborted) {
      if (this.#refusal) throw this.#refusal
      const lane = this.#unannounced.shift()
      if (!lane) await this.#assignment.wait(stop)
      else if (!lane.revoked.aborted) yield lane
    }
  }

  whyApart(output: OutputCarrier | CallCarrier): string | undefined {
    return whyApart(this.#settings, output)
  }

  async problem(): Promise<string | undefined> {
    if (this.#brokerProblem) return this.#brokerProblem
    if (this.#missingTopics.length > 0) return `waiting for the topic ${this.#missingTopics.join(', ')}`
    if (!this.#joined) return `joining the group ${this.#settings.groupId}`
    const waiting = [...this.#assigned.values()].filter(({ started }) => !started).map(({ name }) => name)
    return waiting.length > 0 ? `not yet reading ${waiting.join(', ')}` : undefined
  }

  get settling(): boolean {
    const hasNoTopic = this.#missingTopics.length === this.#settings.topics.length
    if (this.#failures > 0 || hasNoTopic) return false
    return !this.#joined || [...this.#assigned.values()].some(({ started }) => !started)
  }

  async close(): Promise<void> {
    this.#closing.abort()
    await this.#supervising
  }

  async #supervise(): Promise<void> {
    const closing = this.#closing.signal
    while (!closing.aborted) {
      const session = new AbortController()
      const stopListening = onAbort(closing, () => session.abort())
      try {
        await this.#runSession(session)
      } catch (error) {
        if (closing.aborted) return
        const failure = failureOf(this.#settings, error)
        this.#brokerProblem = failure.message
        if (failure instanceof PdpaError) {
          this.#refusal = failure
          return this.#assignment.ring()
        }
        this.#log.warn(`${this.#brokerProblem}; trying again`)
        await pause(backoff(++this.#failures), closing)
      } finally {
        stopListening()
      }
    }
  }

  async #runSession(session: AbortController): Promise<void> {
    const { signal } = session
    const admin = createClient(this.#settings, this.#log).admin({ retry: BRIEF_RETRY })
    let consumer: GroupConsumer | undefined
    // Revoking at once keeps records that are fetched from here on out of the lanes.
    const stopListening = onAbort(signal, () => this.#revokeAll())
    try {
      await unlessAborted(admin.connect(), signal)
      const topics = await unlessAborted(this.#existingTopics(admin), signal)
      if (topics.length > 0) {
        consumer = this.#createConsumer(admin, await unlessAborted(groupId(admin, this.#settings), signal), session)
        await unlessAborted(consumer.join(topics), signal)
      }
      await unlessAborted(this.#watch(admin, topics, signal), signal)
    } finally {
      session.abort()
      stopListening()
      await within(LEAVE_TIMEOUT_MS, Promise.all([consumer?.leave(), admin.disconnect()])).catch(() => undefined)
    }
  }

  /** Returns when there is another set of topics to read. */
  async #watch(admin: Admin, topics: readonly string[], signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await pause(CHECK_EVERY_MS, signal)
      signal.throwIfAborted()
      // This is also what notices a broker that has gone silent.
      if (String(await within(CHECK_TIMEOUT_MS, this.#existingTopics(admin))) !== String(topics)) return
      await this.#refreshEnds(admin, topics).catch((error) => this.#log.debug(`no lag figures: ${messageOf(error)}`))
    }
  }

  async #existingTopics(admin: Admin): Promise<string[]> {
    const existing = new Set(await admin.listTopics())
    const missing = this.#settings.topics.filter((topic) => !existing.has(topic))
    if (missing.length > 0 && String(missing) !== String(this.#missingTopics))
      this.#log.warn(`waiting for the topic ${missing.join(', ')}`)
    this.#missingTopics = missing
    for (const topic of missing) this.#awaitedTopics.add(topic)
    this.#brokerProblem = undefined
    return this.#settings.topics.filter((topic) => existing.has(topic))
  }

  /** A partition that is paused is not fetched, and its lag must still be seen to grow. */
  async #refreshEnds(admin: Admin, topics: readonly string[]): Promise<void> {
    for (const topic of topics) {
      for (const { partition, high } of await within(CHECK_TIMEOUT_MS, admin.fetchTopicOffsets(topic))) {
        this.#assigned.get(partitionName({ topic, partition }))?.sawEnd(Number(high))
      }
    }
  }

  #createConsumer(admin: Admin, group: string, session: AbortController): GroupConsumer {
    const { signal } = session
    const consumer = this.#driver.createConsumer(this.#settings, this.#log, {
      assigned: (partitions) => signal.aborted || this.#assignAll(membership, partitions),
      revoked: () => signal.aborted || this.#revokeAll(),
      fetched: (from, records, end) => signal.aborted || this.#assigned.get(partitionName(from))?.receive(records, end),
      passed: (from, first, next) => signal.aborted || this.#assigned.get(partitionName(from))?.pass(first, next),
      // Starting afresh also lets each lane's owner decide about an offset that is gone.
      failed: (error) => session.abort(error),
    })
    const membership: Membership = {
      consumer,
      groupId: group,
      log: this.#log,
      bounds: async (of) => {
        const bounds = (await fetchBounds(admin, this.#settings, of.topic)).get(of.partition)
        if (!bounds) throw new Error(`Kafka does not know ${partitionName(of)}`)
        return this.#awaitedTopics.has(of.topic) ? { ...bounds, initial: bounds.first } : bounds
      },
      encoding: this.#settings.encoding,
      stableOffset: (of) => fetchStableOffset(createClient(this.#settings, this.#log), this.#settings.groupId, of),
      replace: (lane) => this.#assign(new PartitionLane(membership, lane)),
    }
    return consumer
  }

  #assignAll(membership: Membership, partitions: readonly Partition[]): void {
    this.#revokeAll()
    for (const partition of partitions) this.#assign(new PartitionLane(membership, partition))
    this.#joined = true
    this.#failures = 0
    this.#log.info({ group: this.#settings.groupId, lanes: [...this.#assigned.keys()] }, 'joined the consumer group')
  }

  #assign(lane: PartitionLane): void {
    this.#assigned.get(lane.name)?.revoke()
    this.#assigned.set(lane.name, lane)
    this.#unannounced.push(lane)
    this.#assignment.ring()
  }

  #revokeAll(): void {
    for (const lane of this.#assigned.values()) lane.revoke()
    this.#assigned.clear()
    this.#joined = false
  }
}
