import { isDeepStrictEqual } from 'node:util'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import { backoff, Condition, onAbort, pause, unlessAborted, within } from '../../ops/waiting.ts'
import type { CallCarrier, InputCarrier, Lane, LogEnd, OutputCarrier } from '../carrier.ts'
import { createBeginner } from './begin.ts'
import { createClient } from './client.ts'
import { type Driver, type GroupConsumer, type Partition, type Position, partitionName } from './driver.ts'
import { GroupOffsets } from './group-offsets.ts'
import { Admin, type Topic } from './kafkajs/admin.ts'
import type { KafkaOutput } from './output.ts'
import { type Membership, PartitionLane } from './partition-lane.ts'
import { failureOf } from './refusals.ts'
import { whyNoIdInHeader } from './schema-header.ts'
import type { KafkaSettings } from './settings.ts'
import { whyApart } from './transactions.ts'

const CHECK_EVERY_MS = 2000
const CHECK_TIMEOUT_MS = 5000
const LEAVE_TIMEOUT_MS = 5000
/** After an outage, producers need this long to connect again and send what they have held back. */
const SETTLE_MS = 5000
/** The offsets of a group without members expire, by default a week after they were written. */
const RENEW_MARKS_MS = 10 * 60_000

/** A consumer that is rebuilt whenever it fails, or one of its topics appears, grows or is made again. */
export class KafkaInput implements InputCarrier {
  readonly #driver: Driver
  readonly #settings: KafkaSettings
  readonly #log: Log
  readonly #closing = new AbortController()
  readonly #assigned = new Map<string, PartitionLane>()
  readonly #unannounced: PartitionLane[] = []
  readonly #assignment = new Condition()
  #supervising: Promise<void> | undefined
  #brokerProblem: string | undefined = 'connecting to Kafka'
  #missingTopics: readonly string[] = []
  readonly #awaitedTopics = new Set<string>()
  #joined = false
  #failures = 0
  #refusal: PdpaError | undefined
  /** Those of its topics that exist, while it is connected. */
  #session: readonly GroupOffsets[] | undefined
  /** When the broker first answered after it had not. Infinite until it has. */
  #backAt = Number.NEGATIVE_INFINITY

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
    // In a transaction, it is the input's driver that writes.
    return whyApart(this.#settings, output) ?? whyNoIdInHeader(this.#driver, (output as KafkaOutput).settings)
  }

  get whyNoTicks(): string | undefined {
    return this.#driver.commitsMetadata ? undefined : 'node-rdkafka cannot commit metadata with an offset; use kafkajs'
  }

  get logs(): readonly string[] {
    return this.#settings.topics
  }

  async ends(): Promise<LogEnd[]> {
    const session = this.#session
    if (!session) throw new Error(this.#brokerProblem)
    return this.#settled(async () => (await Promise.all(session.map((topic) => topic.ends()))).flat())
  }

  /** An answer that a log has no more is worth nothing while the broker is down, or its producers are still coming back. */
  async #settled<T>(question: () => Promise<T>): Promise<T> {
    const answer = await within(CHECK_TIMEOUT_MS, question()).catch((error) => {
      this.#backAt = Number.POSITIVE_INFINITY
      throw error
    })
    this.#backAt = Math.min(this.#backAt, performance.now())
    if (performance.now() < this.#backAt + SETTLE_MS) throw new Error('the broker has only just come back')
    return answer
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
        this.#backAt = Number.POSITIVE_INFINITY
        if (failure instanceof PdpaError) {
          this.#refusal = failure
          return this.#assignment.notify()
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
    const admin = new Admin(createClient(this.#settings, this.#log))
    let consumer: GroupConsumer | undefined
    // Revoking at once keeps records that are fetched from here on out of the lanes.
    const stopListening = onAbort(signal, () => this.#revokeAll())
    try {
      const clusterId = await unlessAborted(admin.connect(), signal)
      const topics = await unlessAborted(this.#existingTopics(admin), signal)
      const offsets = topics.map((topic) => new GroupOffsets(admin, this.#settings, clusterId, topic))
      this.#session = offsets
      this.#backAt = Math.min(this.#backAt, performance.now())
      if (topics.length > 0) {
        consumer = this.#createConsumer(admin, offsets, session)
        await unlessAborted(consumer.join(topics.map(({ name }) => name)), signal)
      }
      await unlessAborted(this.#watch(admin, topics, signal), signal)
    } finally {
      this.#session = undefined
      session.abort()
      stopListening()
      await within(LEAVE_TIMEOUT_MS, Promise.all([consumer?.leave(), admin.close()])).catch(() => undefined)
    }
  }

  /** Returns when the topics are no longer as they were. */
  async #watch(admin: Admin, topics: readonly Topic[], signal: AbortSignal): Promise<void> {
    for (let checks = 1; !signal.aborted; checks++) {
      await pause(CHECK_EVERY_MS, signal)
      signal.throwIfAborted()
      // This is also what notices a broker that has gone silent.
      if (!isDeepStrictEqual(await within(CHECK_TIMEOUT_MS, this.#existingTopics(admin)), topics)) return
      await this.#refreshEnds(admin, topics).catch((error) => this.#log.debug(`no lag figures: ${messageOf(error)}`))
      if (checks % (RENEW_MARKS_MS / CHECK_EVERY_MS) !== 0) continue
      for (const { started, offsets, position } of [...this.#assigned.values()])
        if (started) await this.#keepMarks(offsets, [position])
    }
  }

  async #existingTopics(admin: Admin): Promise<Topic[]> {
    const found = await Promise.all(this.#settings.topics.map((topic) => admin.topic(topic)))
    const missing = this.#settings.topics.filter((_, index) => !found[index])
    if (missing.length > 0 && String(missing) !== String(this.#missingTopics))
      this.#log.warn(`waiting for the topic ${missing.join(', ')}`)
    this.#missingTopics = missing
    for (const topic of missing) this.#awaitedTopics.add(topic)
    this.#brokerProblem = undefined
    return found.flatMap((topic) => topic ?? [])
  }

  /** A partition that is paused is not fetched, and its lag must still be seen to grow. */
  async #refreshEnds(admin: Admin, topics: readonly Topic[]): Promise<void> {
    for (const { name: topic } of topics) {
      for (const [partition, end] of (await within(CHECK_TIMEOUT_MS, admin.ends(topic))).entries())
        this.#assigned.get(partitionName({ topic, partition }))?.sawEnd(end)
    }
  }

  async #keepMarks(offsets: GroupOffsets, positions: readonly Position[]): Promise<void> {
    if (!this.#driver.commitsMetadata) await offsets.keepMarks(positions)
  }

  #createConsumer(admin: Admin, topics: readonly GroupOffsets[], session: AbortController): GroupConsumer {
    const { signal } = session
    const consumer = this.#driver.createConsumer(this.#settings, this.#log, {
      assigned: (partitions) => signal.aborted || this.#assignAll(membership, topics, partitions),
      revoked: () => signal.aborted || this.#revokeAll(),
      fetched: (from, records, end) => signal.aborted || this.#assigned.get(partitionName(from))?.receive(records, end),
      passed: (from, first, next) => signal.aborted || this.#assigned.get(partitionName(from))?.pass(first, next),
      // Starting afresh also lets each lane's owner decide about an offset that is gone.
      failed: (error) => session.abort(error),
    })
    const membership: Membership = {
      consumer,
      log: this.#log,
      encoding: this.#settings.encoding,
      hasRegistry: this.#settings.registry !== undefined,
      keepMarks: (offsets, positions) => this.#keepMarks(offsets, positions),
      begin: createBeginner({
        log: this.#log,
        wasAwaited: (topic) => this.#awaitedTopics.has(topic),
        holds: (partition) => this.#assigned.has(partitionName(partition)),
        commit: (offsets, positions) => this.#keepMarks(offsets, positions).then(() => consumer.commit(positions)),
      }),
      stableOffset: (of) => admin.stableOffset(this.#settings.groupId, of),
      endOf: ({ topic, partition }) =>
        this.#settled(() => admin.ends(topic)).then(
          (ends) => ends[partition],
          () => undefined,
        ),
      replace: ({ offsets, partition }) => this.#assign(new PartitionLane(membership, offsets, partition)),
    }
    return consumer
  }

  #assignAll(membership: Membership, topics: readonly GroupOffsets[], partitions: readonly Partition[]): void {
    this.#revokeAll()
    for (const offsets of topics) {
      // librdkafka shares the partitions out in any case, but lets a member fetch those of others.
      const ours = this.#settings.readsAll
        ? Array.from({ length: offsets.topic.partitions }, (_, partition) => ({ partition }))
        : partitions.filter(({ topic }) => topic === offsets.topic.name)
      for (const { partition } of ours) this.#assign(new PartitionLane(membership, offsets, partition))
    }
    this.#joined = true
    this.#failures = 0
    this.#log.info({ group: this.#settings.groupId, lanes: [...this.#assigned.keys()] }, 'joined the consumer group')
  }

  #assign(lane: PartitionLane): void {
    this.#assigned.get(lane.name)?.revoke()
    this.#assigned.set(lane.name, lane)
    this.#unannounced.push(lane)
    this.#assignment.notify()
  }

  #revokeAll(): void {
    for (const lane of this.#assigned.values()) lane.revoke()
    this.#assigned.clear()
    this.#joined = false
  }
}
