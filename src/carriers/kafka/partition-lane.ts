import { messageOf } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import { Condition, pause, unlessAborted } from '../../ops/waiting.ts'
import { asTextRecord, RecordBlock } from '../../text/record-block.ts'
import type { Batch, InputRecord, Lane, LaneLog, LogBounds, OutputCarrier, Records, Transactions } from '../carrier.ts'
import {
  type Committed,
  type FetchedRecords,
  type GroupConsumer,
  type Partition,
  type Position,
  partitionName,
  rawRecords,
} from './driver.ts'
import { type GroupOffsets, markIn } from './group-offsets.ts'
import type { KafkaOutput } from './output.ts'
import { RecordQueue } from './record-queue.ts'
import { withIdInValue } from './schema-header.ts'
import { PartitionTransactions } from './transactions.ts'

/** Fetching pauses when a lane holds about this much. */
const FULL = 4 * 2 ** 20
/** A gap at the end is worth a commit of its own only if no record follows it soon. */
const GAP_WAIT_MS = 200

/** An offset's commit costs us and the broker as much as a small batch does, so a busy lane's batches share one. */
const ACK_EVERY_MS = 100

/** What a lane needs of the consumer that it belongs to. */
export interface Membership {
  readonly consumer: GroupConsumer
  readonly log: Log
  readonly encoding: string | undefined
  readonly hasRegistry: boolean
  /** Comes before the first commit with this metadata. */
  keepMarks(offsets: GroupOffsets, positions: readonly Position[]): Promise<void>
  /** Gives the group its first offset in the lane, and resolves with that. */
  begin(lane: PartitionLane): Promise<number>
  stableOffset(of: Partition): Promise<Committed | undefined>
  /** Undefined if the broker cannot tell, or has only just come back. */
  endOf(partition: Partition): Promise<number | undefined>
  replace(lane: PartitionLane): void
}

/** One assigned partition. It never keeps the driver waiting: it takes what comes, and pauses the fetching. */
export class PartitionLane implements Lane, LaneLog, Partition {
  readonly topic: string
  readonly partition: number
  readonly name: string
  readonly id: string
  readonly sourceId: string
  readonly offsets: GroupOffsets
  readonly log: LaneLog = this
  readonly #membership: Membership
  readonly #revocation = new AbortController()
  readonly #queue = new RecordQueue()
  readonly #arrival = new Condition()
  #fetching = true
  /** The offset from which the next record may come. Undefined until the lane is started. */
  #expected: number | undefined
  #taken = 0
  #acknowledged = 0
  #lastAck = Number.NEGATIVE_INFINITY
  #end = 0
  #transactions: Transactions | undefined
  #storedAs: string | undefined

  constructor(membership: Membership, offsets: GroupOffsets, partition: number) {
    this.#membership = membership
    this.offsets = offsets
    this.topic = offsets.topic.name
    this.partition = partition
    this.name = partitionName(this)
    this.sourceId = offsets.id
    this.id = offsets.laneId(partition)
    this.#setFetching(false)
  }

  get revoked(): AbortSignal {
    return this.#revocation.signal
  }

  get started(): boolean {
    return this.#expected !== undefined
  }

  /** Where the group stands, as far as we know. */
  get position(): Position {
    return this.#positionAt(this.#acknowledged)
  }

  async bounds(): Promise<LogBounds> {
    const bounds = (await this.offsets.bounds())[this.partition]
    if (!bounds) throw new Error(`Kafka does not know ${this.name}`)
    return bounds
  }

  begin(): Promise<number> {
    return this.#membership.begin(this)
  }

  belongTo(storedLane: string): void {
    this.#storedAs = storedLane
  }

  async start(offset: number, acknowledged = offset): Promise<Batch> {
    await this.#membership.keepMarks(this.offsets, [this.#positionAt(acknowledged)])
    // A plain commit that came late could move the group back, over what a transaction has delivered since.
    this.#transactions?.begin(acknowledged)
    await (this.#transactions?.commit() ?? this.#commit(acknowledged))
    this.revoked.throwIfAborted()
    this.#expected = offset
    this.#taken = offset
    this.#membership.consumer.seek(this, offset)
    this.#setFetching(true)
    return this.#batchOf([])
  }

  transact([first]: readonly OutputCarrier[]): Transactions {
    const { settings } = first as KafkaOutput
    const { consumer, log } = this.#membership
    this.#transactions = new PartitionTransactions({
      settings,
      revoked: this.revoked,
      probe: () => this.bounds(),
      createProducer: () => consumer.createTransactional(settings, this),
      stablePlace: async () => {
        const committed = await this.#membership.stableOffset(this)
        return committed && { offset: committed.offset, tick: markIn(committed)?.tick ?? 0 }
      },
      position: ({ offset, tick }) => this.#positionAt(offset, tick),
      committed: (offset) => {
        this.#acknowledged = offset
      },
      startOver: (reason) => {
        if (!this.revoked.aborted)
          log.warn({ lane: this.name }, `${reason}; starting the lane again if it is still ours`)
        this.restart()
      },
    })
    return this.#transactions
  }

  lag(): number {
    return Math.max(this.#end - this.#acknowledged, 0)
  }

  async caughtUp(): Promise<boolean> {
    const isAt = (end: number): boolean => this.#queue.empty && (this.#expected ?? -1) >= end
    return this.#queue.empty && isAt((await this.#membership.endOf(this)) ?? Number.POSITIVE_INFINITY)
  }

  restart(): void {
    if (!this.revoked.aborted) this.#membership.replace(this)
  }

  async *batches(stop: AbortSignal): AsyncGenerator<Batch> {
    while (!stop.aborted && !this.revoked.aborted) {
      if (this.#queue.empty) {
        if (await this.#idleAtGap(stop)) yield this.#batchOf([])
        continue
      }
      const batch = this.#queue.take()
      this.#taken = (batch.at(-1) as InputRecord).position + 1
      if (this.#queue.weight < FULL / 2) this.#setFetching(true)
      yield this.#batchOf(batch)
    }
  }

  receive(fetched: FetchedRecords, end: number): void {
    this.sawEnd(end)
    const { hasRegistry, encoding } = this.#membership
    const from = this.#expected
    if (from === undefined) return
    const isWhole =
      fetched instanceof RecordBlock && fetched.positionAt(0) >= from && !(hasRegistry && fetched.hasHeaders)
    const records = isWhole
      ? new RecordBlock({ ...fetched.data, encoding })
      : rawRecords(fetched).flatMap((raw) =>
          raw.offset < from ? [] : asTextRecord(hasRegistry ? withIdInValue(raw) : raw, encoding),
        )
    if (records.length === 0) return
    this.#queue.push(records)
    this.#expected = (records.at(-1) as InputRecord).position + 1
    if (this.#queue.weight >= FULL) this.#setFetching(false)
    this.#arrival.notify()
  }

  pass(first: number, next: number): void {
    if (this.#expected === undefined || first > this.#expected || next <= this.#expected) return
    this.#expected = next
    this.#arrival.notify()
  }

  sawEnd(end: number): void {
    this.#end = Math.max(this.#end, end)
  }

  revoke(): void {
    this.#revocation.abort()
    this.#arrival.notify()
  }

  /** Waits for news. True if there is still no record, and a gap has been taken instead. */
  async #idleAtGap(stop: AbortSignal): Promise<boolean> {
    const atGap = (this.#expected ?? 0) > this.#taken
    const timer = atGap ? setTimeout(() => this.#arrival.notify(), GAP_WAIT_MS) : undefined
    await this.#arrival.wait(stop)
    clearTimeout(timer)
    if (!atGap || !this.#queue.empty || this.revoked.aborted) return false
    this.#taken = this.#expected ?? 0
    return true
  }

  #batchOf(records: Records): Batch {
    const next = this.#taken
    const ack = (offset = next): Promise<void> => this.#acknowledge(offset)
    // A topic that is made again repeats the offsets of the one before.
    return { records, next, identity: this.id + (this.offsets.topic.id ?? ''), ack }
  }

  async #acknowledge(offset: number): Promise<void> {
    try {
      const early = this.#lastAck + ACK_EVERY_MS - performance.now()
      if (early > 0) await pause(early, this.revoked)
      this.#lastAck = performance.now()
      await this.#commit(offset)
    } catch (error) {
      if (!this.revoked.aborted)
        this.#membership.log.warn({ lane: this.name }, `cannot commit the offset: ${messageOf(error)}`)
    }
  }

  #positionAt(offset: number, tick?: number): Position {
    return this.offsets.position(this.partition, offset, this.#storedAs, tick)
  }

  async #commit(offset: number): Promise<void> {
    this.revoked.throwIfAborted()
    await unlessAborted(this.#membership.consumer.commit([this.#positionAt(offset)]), this.revoked)
    this.#acknowledged = offset
  }

  #setFetching(fetching: boolean): void {
    if (fetching === this.#fetching || this.revoked.aborted) return
    this.#fetching = fetching
    this.#membership.consumer.setFetching(this, fetching)
  }
}
