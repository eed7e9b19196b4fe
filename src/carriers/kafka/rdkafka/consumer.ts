// librdkafka's seek, pause and resume race with its fetches and with each other. So this uses none of them:
// between two polls, it assigns anew the partitions that are to be fetched, each at its next offset.

import type { Log } from '../../../ops/log.ts'
import { pause, within } from '../../../ops/waiting.ts'
import type { RawRecord } from '../../../text/record-block.ts'
import {
  type GroupConsumer,
  type GroupListener,
  OUT_OF_RANGE,
  type Partition,
  partitionName,
  type TransactionalProducer,
} from '../driver.ts'
import type { KafkaSettings } from '../settings.ts'
import { configured, connectionConfig, connector } from './connection.ts'
import { type Config, called, loadLibrary, type NativeConsumer, type NativeMessage, type Position } from './library.ts'
import { createTransactional } from './transactional.ts'

/** A poll is asked for a number of records. So that it brings about this many bytes, we go by the size of the last ones. */
const POLL_BYTES = 2 ** 21
const [FIRST_POLL_RECORDS, MAX_POLL_RECORDS] = [16, 1024]
/** A poll that waited would hold one of Node's four I/O threads, so we wait between polls. */
const LONGEST_IDLE_MS = 10

interface Cursor extends Partition {
  offset: number
  fetching: boolean
}

export function createConsumer(settings: KafkaSettings, log: Log, listener: GroupListener): GroupConsumer {
  return new RdkafkaConsumer(settings, log, listener)
}

class RdkafkaConsumer implements GroupConsumer {
  readonly #settings: KafkaSettings
  readonly #log: Log
  readonly #listener: GroupListener
  readonly #client: NativeConsumer
  readonly #connect: (topic?: string) => Promise<void>
  readonly #leaving = new AbortController()
  readonly #cursors = new Map<string, Cursor>()
  /** Those that wait for an answer, oldest first, by the name of their first position. */
  readonly #commits = new Map<string, ((error: Error | null) => void)[]>()
  /** The calls of transactional producers that are reading from the client. */
  readonly #loans = new Set<Promise<void>>()
  /** The ends of partitions that the last poll came to. */
  #ends: Position[] = []
  /** True while librdkafka's assignment is not what the cursors say. */
  #outdated = false
  #hasAssignment = false
  #unansweredCommits = 0
  #idleMs = 0
  #pollRecords = FIRST_POLL_RECORDS
  #running: Promise<void> | undefined

  constructor(settings: KafkaSettings, log: Log, listener: GroupListener) {
    const { KafkaConsumer, CODES } = loadLibrary()
    this.#settings = settings
    this.#log = log
    this.#listener = listener
    const callbacks = {
      rebalance_cb: ({ code }: { code: number }, partitions: Partition[]) =>
        this.#rebalance(code === CODES.ERRORS.ERR__ASSIGN_PARTITIONS ? partitions : undefined),
      offset_commit_cb: (error: Error | null, positions: Position[]) => {
        this.#unansweredCommits--
        for (const name of positions.map(commitName)) {
          const waiting = this.#commits.get(name)
          waiting?.shift()?.(error)
          if (waiting?.length === 0) this.#commits.delete(name)
        }
      },
    }
    const config = { ...consumerConfig(settings), ...callbacks }
    this.#client = configured(() => new KafkaConsumer(config, { 'auto.offset.reset': 'error' }))
    this.#client.setDefaultConsumeTimeout(0)
    this.#connect = connector(this.#client, settings, log)
    this.#client.on('partition.eof', (end) => this.#ends.push(end))
    // node-rdkafka drops an error that follows a record in the same poll, and this one comes only once.
    this.#client.on('event.log', ({ fac, message }) => {
      if (fac === 'OFFSET' && message.includes('offset reset')) listener.failed(new Error(OUT_OF_RANGE))
    })
  }

  async join(topics: readonly string[]): Promise<void> {
    const connecting = this.#connect(topics[0])
    this.#running = connecting.then(() => this.#run(topics)).catch((error) => this.#listener.failed(error))
    await connecting
  }

  async commit(given: readonly Position[]): Promise<void> {
    const positions = given.map(({ topic, partition, offset }) => ({ topic, partition, offset }))
    const name = commitName(positions[0] as Position)
    const answered = called((done) => {
      this.#commits.set(name, [...(this.#commits.get(name) ?? []), done])
      this.#client.commit(positions)
      this.#unansweredCommits++
    })
    this.#idleMs = 0
    await within(this.#settings.requestTimeoutMs, answered)
  }

  seek({ topic, partition }: Partition, offset: number): void {
    const name = partitionName({ topic, partition })
    this.#cursors.set(name, { topic, partition, offset, fetching: this.#cursors.get(name)?.fetching ?? false })
    this.#outdated = true
  }

  setFetching(at: Partition, fetching: boolean): void {
    const cursor = this.#cursors.get(partitionName(at))
    if (!cursor) return
    cursor.fetching = fetching
    this.#outdated = true
  }

  createTransactional(settings: KafkaSettings, at: Partition): TransactionalProducer {
    return createTransactional(settings, this.#log, this.#settings.groupId, at, (call) => {
      if (this.#leaving.signal.aborted) return Promise.reject(new Error('the consumer has left its group'))
      const loan = call(this.#client).finally(() => this.#loans.delete(loan))
      this.#loans.add(loan)
      return loan
    })
  }

  async leave(): Promise<void> {
    this.#leaving.abort()
    await this.#running
    if (!this.#client.isConnected()) return
    // Disconnecting would wait for these too, but on an I/O thread, and Node cannot exit while one is busy.
    this.#client.unsubscribe()
    const deadline = AbortSignal.timeout(this.#settings.rebalanceTimeoutMs)
    while ((this.#hasAssignment || this.#unansweredCommits > 0) && !deadline.aborted) {
      await this.#poll().catch(() => undefined)
      await pause(LONGEST_IDLE_MS, deadline)
    }
    await Promise.allSettled(this.#loans)
    await called((done) => this.#client.disconnect(done))
  }

  async #run(topics: readonly string[]): Promise<void> {
    const leaving = this.#leaving.signal
    if (!leaving.aborted) this.#client.subscribe(topics)
    while (!leaving.aborted) {
      if (this.#outdated) this.#client.assign([...this.#cursors.values()].filter(({ fetching }) => fetching))
      this.#outdated = false
      const messages = await this.#poll()
      if (messages.length > 0) this.#pollRecords = recordsPerPoll(messages)
      // If a cursor has changed meanwhile, the next assignment fetches these again.
      if (!this.#outdated) this.#pass(messages)
      this.#idleMs = messages.length > 0 ? 0 : Math.min(this.#idleMs + 1, LONGEST_IDLE_MS)
      if (this.#idleMs > 0) await pause(this.#idleMs, leaving)
    }
  }

  /** Rebalances and the answers to commits also arrive only during a poll. */
  #poll(): Promise<NativeMessage[]> {
    this.#ends = []
    return called((done) => this.#client.consume(this.#pollRecords, done))
  }

  #pass(messages: readonly NativeMessage[]): void {
    const fetched = new Map<Cursor, RawRecord[]>()
    for (const message of messages) {
      const cursor = this.#cursors.get(partitionName(message))
      if (!cursor) continue
      cursor.offset = message.offset + 1
      if (!fetched.has(cursor)) fetched.set(cursor, [])
      fetched.get(cursor)?.push(toRecord(message))
    }
    for (const [cursor, records] of fetched)
      this.#listener.fetched(
        cursor,
        records,
        this.#client.getWatermarkOffsets(cursor.topic, cursor.partition).highOffset,
      )
    for (const end of this.#ends) {
      const cursor = this.#cursors.get(partitionName(end))
      if (!cursor || end.offset <= cursor.offset) continue
      this.#listener.passed(cursor, cursor.offset, end.offset)
      cursor.offset = end.offset
    }
  }

  /** librdkafka waits for an answer to each rebalance, even to the one with which it leaves. */
  #rebalance(assigned: readonly Partition[] | undefined): void {
    this.#hasAssignment = assigned !== undefined
    this.#cursors.clear()
    this.#outdated = false
    try {
      if (assigned && !this.#leaving.signal.aborted) {
        this.#client.assign([])
        this.#listener.assigned(assigned)
      } else {
        this.#listener.revoked()
        this.#client.unassign()
      }
    } catch (error) {
      this.#listener.failed(error)
    }
  }
}

function consumerConfig(settings: KafkaSettings): Config {
  const { fetch } = settings
  return {
    ...connectionConfig(settings),
    'group.id': settings.groupId,
    'partition.assignment.strategy': 'range',
    'session.timeout.ms': settings.sessionTimeoutMs,
    'max.poll.interval.ms': settings.rebalanceTimeoutMs,
    'heartbeat.interval.ms': settings.heartbeatMs,
    'enable.auto.commit': false,
    'enable.auto.offset.store': false,
    'enable.partition.eof': true,
    'allow.auto.create.topics': false,
    'isolation.level': settings.readUncommitted ? 'read_uncommitted' : 'read_committed',
    'fetch.wait.max.ms': fetch.waitMs,
    'fetch.min.bytes': fetch.minBytes,
    'fetch.max.bytes': Math.max(fetch.maxBytes, 1000),
    'max.partition.fetch.bytes': fetch.maxPartitionBytes,
    // Of no meaning to a consumer, but it may not be above fetch.max.bytes.
    'message.max.bytes': 1000,
    // Records are buffered in the lanes. What waits here is fetched again after each assignment.
    'queued.min.messages': 10_000,
    'queued.max.messages.kbytes': 16_384,
    'fetch.queue.backoff.ms': 10,
    debug: 'topic',
  }
}

function recordsPerPoll(last: readonly NativeMessage[]): number {
  const bytes = last.reduce((sum, { value }) => sum + (value?.length ?? 0), 0)
  return Math.min(Math.ceil((POLL_BYTES * last.length) / bytes), MAX_POLL_RECORDS)
}

const commitName = (position: Position): string => `${partitionName(position)}@${position.offset}`

function toRecord({ offset, key, value, headers = [], timestamp }: NativeMessage): RawRecord {
  return { offset, key, value, headers: headers.map(entryOf), timestamp }
}

/** The addon assigns each header to an object of its own, so one named `__proto__` becomes that object's prototype. */
function entryOf(header: Readonly<Record<string, Buffer>>): [string, Buffer] {
  return Object.entries(header)[0] ?? ['__proto__', Object.getPrototypeOf(header)]
}
