// Carriers move bytes and acknowledge them. They know nothing of policies.
import type { FileRoot } from '../ops/file-root.ts'
import type { Log } from '../ops/log.ts'
import type { RecordHeaders } from '../text/headers.ts'
import type { Framer, Payload } from '../text/payload.ts'
import type { RecordBlock } from '../text/record-block.ts'

export interface InputRecord {
  readonly payload: Payload | null
  /** An offset, a line or a request's number. It rises within a lane, with gaps. */
  readonly position: number
  /** Counts the earlier records with the same position, as there are when a line of a file holds several. */
  readonly part?: number | undefined
  readonly key?: Payload | undefined
  readonly headers?: RecordHeaders | undefined
  readonly timestamp?: number | undefined
  /** Why it cannot be run, if its carrier knows that already. */
  readonly fault?: string | undefined
  /** Set if the sender is waiting. Called once, when the record's context and outputs are durable. */
  readonly answer?: (answer: Answer) => void
  /** True if the sender only waits to hear that the record is safe, if need be as a dead letter. */
  readonly wantsReceipt?: boolean
}

/** There is no reply if the policy had nothing to say, and `more` if it had several. An error is `malformed` if the record is no event. */
export type Answer =
  | { readonly reply: Payload | undefined; readonly more?: readonly Payload[] | undefined }
  | { readonly error: string; readonly malformed?: boolean }

/** A list of records, or a block that makes them on demand. */
export type Records<R = InputRecord> = readonly R[] | RecordBlock

export interface Batch<R extends Records = Records> {
  /** There are none if a log has gone on without a record, as it does at a transaction's marker. */
  readonly records: R
  /** In a lane with a log, the offset that follows the batch. */
  readonly next?: number | undefined
  /** In a lane that can be read again, a text that is the same whenever positions stand for the same records. */
  readonly identity?: string | undefined
  /** True if its records have been held up for a time that they do not tell. Timers then stand still since the last batch. */
  readonly delayed?: boolean | undefined
  /**
   * Says that these records, and all earlier ones, need not come again. A lane with a log may be given an earlier
   * offset than `next`. It never fails, since an acknowledgement that is lost is made good by the next.
   */
  ack(next?: number): Promise<void>
}

/** Records that must be handled in order. Its optional members say what it can do, and the runtime asks only those. */
export interface Lane {
  readonly name: string
  /** Aborts when the lane is no longer ours. Whatever was not acknowledged then goes to its next owner. */
  readonly revoked: AbortSignal
  /** Set if it can be read again from any offset, as a partition can. */
  readonly log?: LaneLog
  /** True if it can be read again from its top, which each call of `batches` does. */
  readonly rereadable?: boolean
  /** True if its records cannot be had again. After `stop`, `batches` then gives all that it still holds. */
  readonly volatile?: boolean
  /** True if every replica would get the same records, so that only one at a time may read it. */
  readonly sole?: boolean
  /** True if each record has a sender of its own, who waits for its `answer`. */
  readonly answers?: boolean
  /**
   * Set for a queue, whose broker keeps each record until it is acknowledged. Gives back all that is not, and leaves the
   * source to others until `batches` is called again.
   */
  release?(): Promise<void>
  /** Only for a queue, or a lane with a log. True if its batches have given all that was written before the call. It never fails. */
  caughtUp?(): Promise<boolean>
  /** Each batch is what is ready, and comes only when asked for. Ends with the input, or soon after `stop`. */
  batches(stop: AbortSignal): AsyncIterable<Batch>
}

export interface LogBounds {
  /** The offset that the source has on record for us. */
  readonly acknowledged: number | undefined
  readonly first: number
  /** Where the next record will be written. */
  readonly end: number
  /** Where the records that we cannot read yet begin. An open transaction holds this back from the end. */
  readonly latest: number
  /** True if no lane of the source has an acknowledged offset. */
  readonly untouched: boolean
  /** True if `begin` would then go on from offsets that were acknowledged under another name. */
  readonly inheritable: boolean
  /** True if the acknowledged offset counts in an earlier log of the same name. */
  readonly remade: boolean
  /** The stored lane that the acknowledged offset belongs to, if any. */
  readonly storedAs: string | undefined
  /** The same, for all the lanes of the source. */
  readonly relatedLanes: readonly string[]
}

export interface LaneLog {
  /** The same on every replica and after every restart. */
  readonly id: string
  /** The id that it shares with the other lanes of its source, such as a topic. */
  readonly sourceId: string
  bounds(): Promise<LogBounds>
  /** Acknowledges a first offset, unless there is one by now, and resolves with whichever stands. */
  begin(): Promise<number>
  /** From here on, each acknowledgement says that it belongs to this stored lane. */
  belongTo(storedLane: string): void
  /**
   * Starts reading at the offset. No batch comes before this. What lies between `acknowledged` and the offset is not
   * done with yet, and the result, which has no records, stands for it.
   */
  start(offset: number, acknowledged?: number): Promise<Batch>
  /** From here on, only these transactions move the offset. The input must have nothing against any of the outputs. */
  transact(outputs: readonly OutputCarrier[]): Transactions
  lag(): number
  /** Revokes the lane. If it is still assigned to us, it comes again as a new one. */
  restart(): void
}

export interface LogEnd extends Pick<LaneLog, 'id'> {
  readonly name: string
  readonly end: number
  /** Zero if nothing is. */
  readonly acknowledged: number
}

/** Sends a lane's messages and acknowledges its records, all or nothing. A call that fails is safe to repeat. */
export interface Transactions {
  /** Shuts out the lane's earlier owners, and settles what they left open. Comes before the log's `bounds`. */
  fence(): Promise<void>
  /** The number of the last step without records whose transaction was committed. It is known after `fence`. */
  readonly tick: number
  /** Starts on the transaction that acknowledges all before `next`, and a `tick`. The one before must have been committed. */
  begin(next: number, tick?: number): void
  /** The output, sending into the current transaction. Nothing is kept of a send that fails. */
  through(output: OutputCarrier): OutputCarrier
  commit(): Promise<void>
  close(): Promise<void>
}

interface Carrier {
  /** Why it cannot do its work just now, if it cannot. */
  problem(): Promise<string | undefined>
  close(): Promise<void>
}

export interface InputCarrier extends Carrier {
  /** Ends when no more lanes can come, or on `stop`. Lanes can be acknowledged until `close`. */
  lanes(stop: AbortSignal): AsyncIterable<Lane>
  /** Only an input with transactions has this. Why the output cannot take part in them, if it cannot. */
  whyApart?(output: OutputCarrier | CallCarrier): string | undefined
  /** Only such an input has this too. Why its transactions cannot record a `tick`, if they cannot. */
  readonly whyNoTicks?: string | undefined
  /** The names of the sources with a log that it reads. That of each of their lanes is one of these, a slash and a number. */
  readonly logs?: readonly string[]
  /** Where all the lanes of those end now, whoever reads them. Throws if it cannot tell. */
  ends?(): Promise<LogEnd[]>
  /** Only a queue has this. True unless all that was sent to it has been acknowledged, as far as this process can tell. */
  hasBacklog?(): boolean
  /** True while it could still miss a record that is sent now, unless that is because its peer is down. */
  readonly settling?: boolean
  /** Asked after a stop. True if the input has an end, and records were left before it. */
  readonly unfinished?: boolean
}

export interface Message {
  /** Names the commit, or the lane, that it came from. */
  readonly origin: string
  /** Tells it from the other messages of the same record. */
  readonly nth: number
  readonly payload: Payload
  readonly key: Payload | undefined
  /** Set if it has no key. A lane's messages without one share a partition, so that they keep their order. */
  readonly lane?: string | undefined
  /** Those that logic set, and the trace context of the record that led to it. */
  readonly headers: RecordHeaders | undefined
  readonly executionId: number
  readonly properties: Readonly<Record<string, string>> | undefined
  /** The position of the record that led to it. */
  readonly position: number
  /** For the request of a state's call: when it was made, by the wall clock. No reply to it is older. */
  readonly madeAt?: number | undefined
  /** Set if the payload is several events with line breaks between. Only for an output that `takes` that. */
  readonly block?: EventBlock | undefined
}

/** `event-block.ts` has the columns, and what can be done with one. */
export interface EventBlock {
  /** A row for each event. */
  readonly index: Int32Array
  /** The events' keys, end to end. Without them, each has the message's. */
  readonly keys?: Uint8Array | undefined
}

/** The same each time that the message is sent. Made on demand, since most carriers have no use for it. */
export function messageId({ origin, position, nth }: Pick<Message, 'origin' | 'position' | 'nth'>): string {
  return `${origin}-${position}-${nth}`
}

/** A message, or one event of a block, that would fail however often it were sent. */
export interface Refusal {
  readonly message: Message
  readonly cause: string
}

export interface OutputCarrier extends Carrier {
  /** Set if it takes many events as one message: as `lines`, of which it only writes the payload, or as `blocks` with keys and ids. */
  readonly takes?: 'lines' | 'blocks' | undefined
  /** True if its events reach their senders through `answer`, so that there is nothing to send. */
  readonly onlyAnswers?: boolean
  /**
   * Resolves once the messages have arrived, in order, but for the refused. After `carrier-failed` the
   * deployment ends; after any other error the same messages are sent again.
   */
  send(messages: readonly Message[]): Promise<Refusal[]>
}

/** An output that makes one call for each message. The runtime bounds, repeats and gives up the calls. */
export interface CallCarrier extends Carrier {
  /** True if it calls nobody, and each message is its own reply. */
  readonly feedsBack?: boolean
  /** True if making a call twice does no more than making it once. */
  readonly idempotent: boolean
  /** One attempt, within the carrier's own timeout. Resolves with the reply, if there is one. Throws `CallFailure`. */
  call(message: Message, signal: AbortSignal): Promise<Payload | undefined>
  /** Makes a request that has no effect. False if the peer is down, or does not answer. */
  probe?(signal: AbortSignal): Promise<boolean>
}

/**
 * - `down`: the call has had no effect, and the peer may take it later.
 * - `uncertain`: it may or may not have had its effect.
 * - `rejected`: it would fail again.
 */
export type FailureKind = 'down' | 'uncertain' | 'rejected'

/** What a failure shows of the peer. One that is `silent` may be down, or may be stuck on this call alone. */
export type PeerState = 'up' | 'silent' | 'down'

export interface FailureDetails {
  readonly status?: number | undefined
  readonly retryAfterMs?: number | undefined
  readonly peer?: PeerState | undefined
  readonly reply?: Payload | undefined
  readonly body?: Payload | undefined
}

export class CallFailure extends Error {
  readonly kind: FailureKind
  readonly peer: PeerState
  readonly status: number | undefined
  /** How long the peer has asked to be left alone. The carrier bounds it. */
  readonly retryAfterMs: number | undefined
  /** What a requestor gets in place of a dead letter, if the call is not made again. */
  readonly reply: Payload | undefined
  /** What a service said, for `CallFailed`. */
  readonly body: Payload | undefined

  constructor(kind: FailureKind, message: string, details: FailureDetails = {}) {
    super(message)
    this.kind = kind
    this.peer = details.peer ?? (kind === 'down' ? 'down' : 'up')
    this.status = details.status
    this.retryAfterMs = details.retryAfterMs
    this.reply = details.reply
    this.body = details.body
  }
}

export type Mode = 'PASSIVE' | 'SAFE' | 'TEST' | 'ACTIVE'

export interface Owner {
  readonly policy: string
  /** Its name among the readers of a source, if that is another. */
  readonly group?: string | undefined
  readonly mode: Mode
}

/**
 * A run that ends with its files.
 * - `repeatable`: it changes no lasting context, so running it again gives its outputs again.
 * - `first`: it keeps its files' positions, and starts at their top.
 * - `resumed`: it goes on where one that was interrupted stopped.
 */
export type FileJob = 'repeatable' | 'first' | 'resumed'

/** What a carrier is opened with. `parameters` has been checked against the carrier's schema. */
export interface CarrierSetup<Parameters = unknown> {
  readonly name: string
  readonly parameters: Parameters
  readonly log: Log
  readonly fileRoot: FileRoot
  /** Tells the carriers of one deployment from those of others, which may have the same names. */
  readonly owner?: Owner | undefined
  readonly javaProperties: Readonly<Record<string, string>>
  /** The label of the handler's protocol. */
  readonly protocol: string
  readonly createFramer: () => Framer
  /** Set if the protocol has a schema registry, and so has a schema's id before each payload. */
  readonly registry?: { readonly idInHeader?: boolean } | undefined
  /** Of an input's text, if it is set. Give it to `payloadOf`. */
  readonly encoding?: string | undefined
  /** The parameters of the handler's peer, in synchronous or requestor mode. */
  readonly peerParameters: Parameters | undefined
  /** How that peer reads what comes back. */
  readonly peerReading?: Pick<CarrierSetup, 'protocol' | 'encoding'> | undefined
  /** The timeout of that mode, if either of the two gives one. */
  readonly peerTimeoutMs: number | undefined
  readonly hasAlbums?: boolean
  /** A service has none. */
  readonly job?: FileJob | undefined
  /** True for an output that takes dead letters or decisions, which are not for other users of the machine. */
  readonly confidential?: boolean
  /** True for an input that must hear every record, where the members of a group would otherwise share them. */
  readonly readsAll?: boolean
  /** How long a stop waits for what is under way. */
  readonly drainTimeoutMs?: number
}

/** A lane's log as an operator sees it, while no worker reads it. */
export interface InspectedLog extends LogBounds {
  readonly id: string
  readonly sourceId: string
  readonly name: string
}

export interface LogInspection {
  readonly logs: readonly InspectedLog[]
  /** Sets the acknowledged offset of each of its logs whose id is in the map. */
  move(offsets: ReadonlyMap<string, { readonly offset: number; readonly storedAs: string | undefined }>): Promise<void>
  close(): Promise<void>
}

/** Puts records back where an input will read them again. */
export interface Resender {
  /** False if the input reads no such lane. */
  reads(lane: string): boolean
  /** The headers of the records at these positions, for those that can still be read. */
  headersAt(lane: string, positions: readonly number[]): Promise<Map<number, RecordHeaders>>
  /** Resolves once the records have arrived. */
  resend(lane: string, records: readonly Omit<InputRecord, 'position'>[]): Promise<void>
  close(): Promise<void>
}

/** Opening throws for a fault in the config, but not for a peer that is down: that is waited for. */
export interface CarrierTechnology {
  /** Absent if the only input is the replies to its output's calls. */
  openInput?(setup: CarrierSetup): Promise<InputCarrier>
  openOutput(setup: CarrierSetup): Promise<OutputCarrier | CallCarrier>
  /** Takes an output's setup, with the parameters that only a service has. */
  openService?(setup: CarrierSetup): Promise<CallCarrier>
  /** Reads what an output has sent, from a time on, up to where it ends now. */
  readBack?(setup: CarrierSetup, since: number | undefined): AsyncIterable<{ name: string; records: InputRecord[] }>
  inspectLogs?(setup: CarrierSetup): Promise<LogInspection>
  /** Takes an input's setup, and connects only when it is used. */
  openResender?(setup: CarrierSetup): Resender
}
