// A driver moves records. Topics, offsets and the cluster's id are always looked up through kafkajs, because
// node-rdkafka cannot tell the id, and blocks one of Node's four I/O threads for each question.
import type { Log } from '../../ops/log.ts'
import type { RawRecord, RecordBlock } from '../../text/record-block.ts'
import type { Message } from '../carrier.ts'
import type { KafkaSettings } from './settings.ts'

export interface Partition {
  readonly topic: string
  readonly partition: number
}

export interface Committed {
  readonly offset: number
  readonly metadata: string
}

export interface Position extends Partition, Committed {}

export const partitionName = ({ topic, partition }: Partition): string => `${topic}/${partition}`

/** The same wherever the partition is read, since it guards the group's one offset for it. */
export const transactionalId = (groupId: string, at: Partition): string => `pdpa/${groupId}/${partitionName(at)}`

export type FetchedRecords = RecordBlock | readonly RawRecord[]

export const rawRecords = (records: FetchedRecords): readonly RawRecord[] =>
  'raw' in records ? records.raw() : records

/** Its methods return at once, so that they delay no heartbeat. */
export interface GroupListener {
  /** All of our partitions. Each must be paused at once. */
  assigned(partitions: readonly Partition[]): void
  revoked(): void
  /** Records may come twice, but none is left out. `end` is the partition's end as last heard. */
  fetched(from: Partition, records: FetchedRecords, end: number): void
  /** From `first` up to `next` there is nothing more to fetch: the rest are transactions' markers, or were aborted. */
  passed(from: Partition, first: number, next: number): void
  /** The consumer is of no more use. That includes an offset outside the log, which a driver never replaces. */
  failed(error: unknown): void
}

export const OUT_OF_RANGE = 'an offset is no longer in the log'

/** One membership of a group. It commits nothing by itself. */
export interface GroupConsumer {
  join(topics: readonly string[]): Promise<void>
  /** All of them or none. The partitions need not be ours. */
  commit(positions: readonly Position[]): Promise<void>
  /** Whatever was fetched before is dropped. */
  seek(at: Partition, offset: number): void
  setFetching(at: Partition, fetching: boolean): void
  /** A producer with these settings, whose transactions move the group's offset of the partition. */
  createTransactional(settings: KafkaSettings, at: Partition): TransactionalProducer
  leave(): Promise<void>
}

/** Only what is not text is bytes. */
export type WireValue = string | Buffer | null

export interface OutgoingRecord {
  readonly key: string | Buffer | null
  readonly value: string | Buffer | null
  readonly headers?: Readonly<Record<string, WireValue | WireValue[]>>
  /** By default, the time of sending. */
  readonly timestamp?: number | string
  /** By default, that of its key. */
  readonly partition?: number
  /** For a record without a key: this number, modulo the topic's partitions, is its partition. */
  readonly spread?: number | undefined
}

/** The header that has an output's id. */
export const ID_HEADER = 'pdpa-id'

/** A message with a block, whose events each become a record with its id. Only for a driver that `writesBlocks`. */
export interface OutgoingBlock extends Pick<OutgoingRecord, 'spread'> {
  readonly events: Message
  /** kafkajs insists on one. */
  readonly value: null
}

export type Outgoing = OutgoingRecord | OutgoingBlock

export const isBlock = (outgoing: Outgoing): outgoing is OutgoingBlock => 'events' in outgoing

/** These records were turned down for what some of them are, or for their size together. */
export interface Rejection {
  /** Each event of a block counts as a record. */
  readonly indexes: readonly number[]
  readonly cause: unknown
}

export interface RecordProducer {
  /** Can be called again after a failure. */
  connect(): Promise<void>
  /** Resolves once every replica in sync has all but the rejected. Keys are hashed as Java does. */
  send(records: readonly Outgoing[], topic?: string): Promise<Rejection | undefined>
  close(): Promise<void>
}

/** Takes one call at a time, but for `close`. After any failure or rejection it is only closed. */
export interface TransactionalProducer {
  /** Fences the partition's earlier producers, and resolves when their last transaction has ended either way. */
  connect(): Promise<void>
  /** Opens a transaction that will move the offset to `next`. */
  begin(next: Position): Promise<void>
  send(topic: string, records: readonly Outgoing[]): Promise<Rejection | undefined>
  /** If it fails, the transaction may still have been committed. */
  commit(): Promise<void>
  close(): Promise<void>
}

export interface Driver {
  /** False if its commits leave out a position's metadata. */
  readonly commitsMetadata: boolean
  readonly writesBlocks: boolean
  readonly writesBinaryHeaders: boolean
  createConsumer(settings: KafkaSettings, log: Log, listener: GroupListener): GroupConsumer
  createProducer(settings: KafkaSettings, log: Log): RecordProducer
}
