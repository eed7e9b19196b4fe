// What the main thread and a pool thread send each other. It is all plain data, and lists of strings and
// numbers wherever there is one for each event, because those cross between threads fastest.

import { createHash } from 'node:crypto'
import type { AlbumUpdate } from '../../context/store.ts'
import type { Tables } from '../../context/tables/table.ts'
import type { Holdup, LaneSituation } from '../../context/time/lane-time.ts'
import type { StoredClock } from '../../context/time/stored.ts'
import type { DueTimer } from '../../context/time/timers.ts'
import type { AlbumUse } from '../../context/transaction.ts'
import type { EngineSettings } from '../../engine/compile-model.ts'
import type { LogLevel } from '../../logic/execution.ts'
import type { Model } from '../../model/model.ts'
import type { Sampling, Span } from '../../ops/tracing.ts'
import type { Facts, ProtocolSettings } from '../../protocols/protocol.ts'
import type { Payload } from '../../text/payload.ts'
import type { TextRecord } from '../../text/record-block.ts'
import type { TraceContext } from '../../text/trace-context.ts'
import type { KeptNames } from '../../text/withholding.ts'
import type { CallRoute } from '../../values/events.ts'

export interface HandlerSpec extends ProtocolSettings {
  readonly name: string
  readonly protocol: string
  /** Matches the whole names of the events that may pass. */
  readonly filter: RegExp | undefined
  /** The field whose value is an output's key. */
  readonly keyField?: string | undefined
  /** The fields that an output's messages have as properties, for the tags in its address. */
  readonly tagFields?: readonly string[] | undefined
  /** True for an input that needs its records' headers in order to decode them. */
  readonly readsHeaders?: boolean | undefined
  /** True for an output whose events are the answers to requests. */
  readonly answers?: boolean | undefined
  /** True for an input whose records are the replies to calls. */
  readonly replies?: boolean | undefined
  /** True for an output that takes only the requests of the calls that name it. */
  readonly service?: boolean | undefined
  /** What becomes of an input record that has no value. By default it is a dead letter. */
  readonly tombstones?: 'skip' | { readonly event: string } | undefined
}

/** All that a thread needs to run a deployment's events. */
export interface PolicySpec {
  /** The same for equal specs. */
  readonly hash: string
  readonly model: Model
  readonly engine: EngineSettings
  readonly inputs: readonly HandlerSpec[]
  readonly outputs: readonly HandlerSpec[]
  readonly timeLimitMs: number
  /** As in `LogSink`. */
  readonly logThreshold: number
  /** False if no logic seems to read a record's key or headers. They are then sent only when a pass has missed them. */
  readonly readsRecords: boolean
  /** The same for the events' times, which are always worked out if the model declares anything of time. */
  readonly readsTimes: boolean
  /** Set if executions are recorded as spans. */
  readonly sampling?: Sampling | undefined
  /** Set for a deployment that is a dry run. In SAFE, no execution sees another's writes. */
  readonly dryRun?: 'SAFE' | 'TEST' | undefined
  /** If set, decisions are emitted to one more output, after the last of `outputs`. */
  readonly decisions?: DecisionSpec | undefined
}

export interface DecisionSpec {
  readonly policy: string
  readonly version: string
  /** The share of executions that is logged, from 0 to 1. */
  readonly sample: number
  /** The names of fields, headers and albums whose values are left out. */
  readonly mask: readonly string[]
  readonly kept?: KeptNames | undefined
}

/** What is kept of an execution while its call is under way. It is stored data, so its form may only grow. */
export interface Continuation extends CallRoute {
  /** The event that began the execution, with its fields as JSON. */
  readonly trigger: { readonly name: string; readonly fields: string }
  /** The request's fields that its service names, as text. */
  readonly tags?: Readonly<Record<string, string>> | undefined
  /** When the request was made, by the wall clock. */
  readonly madeAt?: number | undefined
  /** These two are set when the call has ended. If it has failed, the record holds `CallFailed`, and not the reply. */
  readonly attempts?: number | undefined
  readonly failed?: boolean | undefined
}

/** The input that takes what comes of a service's calls. */
export const replyInput = (service: string): string => `replies of ${service}`

/** What a reply takes over from the execution that sent its request. */
export interface Inheritance {
  readonly executionId: number
  readonly resume?: Continuation | undefined
  readonly properties: Readonly<Record<string, string>> | undefined
}

/**
 * Marks a record that a test or a replay has made. Without a `time`, it runs as any record of an input does. With one, it
 * runs alone at that time, as if its timer had fired if it has one, and leaves the clock as it is.
 */
export interface Staging {
  readonly time?: number | undefined
  readonly firing?: DueTimer | undefined
}

export interface JobRecord extends TextRecord {
  readonly origin?: { readonly inherits: Inheritance | undefined; readonly staged?: Staging | undefined }
}

/** Where a job's records came from. */
export interface Origin {
  readonly input: string
  readonly lane: string
}

/** What a job is told of its lane, if the model keeps time. */
export interface JobLane extends LaneSituation {
  /** In a job without records: what the clock has moved on to, while nothing was waiting. */
  readonly idleUntil?: number | undefined
  /** A timer that has cost a thread twice, and is to fail without running. */
  readonly blamed?: { readonly fingerprint: number; readonly cause: string } | undefined
}

/** The input that takes a timer's event. Its dead letters are redriven to that. */
export const timerInput = (timer: string): string => `timer ${timer}`

/** Names a timer in the 32 bits of shared memory that outlive a thread. It is never zero. */
export const fingerprintOf = ({ name, key }: DueTimer): number =>
  createHash('sha256').update(`${name}/${key}`).digest().readInt32LE() | 1

export interface Job {
  readonly input: number
  readonly records: Iterable<JobRecord>
  /** If false, a thread may be given only the payloads, and for the decision log the positions and keys. */
  readonly withDetails: boolean
  /** If true, the records have their timestamps even so, and each event's time is worked out. */
  readonly withTimes?: boolean
  /** True if no event can be from the future. */
  readonly live?: boolean | undefined
  readonly lane?: JobLane | undefined
  /** Only for the decision log. */
  readonly origin?: Origin | undefined
  /**
   * What has the time limit to itself inside the thread. An event that reaches it fails, and a batch is interrupted.
   * A timer starts a thread of its own, which costs more than a small batch does, so most jobs leave the limit to the pool.
   */
  readonly timer?: 'batch' | 'event' | undefined
  /** Memory shared with the sender, which finds the running record's index and timer's fingerprint there after the thread's death. */
  readonly running?: Int32Array
  /** If true, logic is stopped at the first item that is not cached, so that it never sees a guess. */
  readonly stopAtMiss?: boolean
  readonly firstId: number
  /** For its records' events. A job with a `lane` has `DUE_AT_A_TIME` more, for timers. */
  readonly idCount: number
  readonly now: number
  readonly seed: readonly number[]
  readonly updates: readonly AlbumUpdate[]
  readonly tables?: Tables | undefined
  /** For the input's protocol, and then for each output's. */
  readonly facts: readonly (Facts | undefined)[]
}

/** Encoded events. The lists of numbers are parallel, with an entry for each. */
export interface Emitted {
  /** By output handler: its events, each followed by a line break. */
  readonly blocks: readonly Uint8Array[]
  /** The index of the output handler. */
  readonly outputs: Float64Array
  /** In bytes, without the line break. */
  readonly lengths: Float64Array
  /** The index of the record that led to it, or for a timer, the complement of its index in `fired`. */
  readonly sources: Float64Array
  readonly executionIds: Float64Array
  /** Of the execution, or NaN if that was not worked out. */
  readonly times: Float64Array
  /** By index in the lists, for the few events that have any. */
  readonly extras: Map<number, Extras>
}

export interface Extras {
  /** That of its execution's span, if spans are recorded. */
  readonly trace?: TraceContext | undefined
  readonly key: string | undefined
  readonly headers: Readonly<Record<string, string>> | undefined
  readonly properties: Readonly<Record<string, string>> | undefined
  /** Of a CloudEvent, those that differ from one event to the next. */
  readonly attributes?: Readonly<Record<string, string>> | undefined
  readonly resume?: Continuation | undefined
}

export interface Failure {
  readonly source: number
  readonly cause: string
}

/** A record, or one event of it, that becomes a dead letter. */
export interface Rejection extends Failure {
  readonly stage: 'decode' | 'execute' | 'encode'
  /** Only if the record holds other events too. */
  readonly payload?: Payload | undefined
  readonly time?: number | undefined
}

export interface LogLine {
  readonly level: LogLevel
  readonly message: string
  readonly executionId: number
}

const NO_COUNTS = {
  records: 0,
  /** Each has used one id. */
  executions: 0,
  filteredIn: 0,
  filteredOut: 0,
  /** The events from before the lane's watermark, and from after now. */
  late: 0,
  future: 0,
  /** The triggers with each `toscaPolicyState`, by which ONAP counts a policy's beginnings and ends. */
  entered: 0,
  succeeded: 0,
  failed: 0,
}

export type Counts = Readonly<typeof NO_COUNTS>

export const NO_RECORD = -1

/** What came of a pass for its lane's time. */
export interface PassTime {
  readonly clock: StoredClock
  /** Each with the index of the record before which it fired. */
  readonly fired: readonly (DueTimer & { readonly before: number })[]
  /** Set if the pass ended with timers still due. */
  readonly holdup: Holdup | undefined
}

/** What came of running a job's first `counts.records` records. None of it counts until it is committed. */
export interface Pass {
  readonly counts: Counts
  /** Set if the time limit or the death of its thread cut the pass off. Nothing came of it then. */
  readonly interruption?: {
    /** The index of the record that was running, or `NO_RECORD` if the thread had not come to one. */
    readonly record: number
    /** The fingerprint of the timer that was running before that record, if one was. */
    readonly timer?: number | undefined
    /** If the thread died or had to be killed: why. */
    readonly threadLost?: string
  }
  /** If the ids ran out: how many the next record needs. */
  readonly idsNeeded: number
  /** True if logic read a record or a time that the job lacked, so that the pass must be made again with them. */
  readonly missedDetails?: boolean
  readonly emitted: Emitted
  readonly rejections: readonly Rejection[]
  readonly failures: readonly Failure[]
  readonly logs: readonly LogLine[]
  readonly uses: readonly AlbumUse[]
  readonly time?: PassTime | undefined
  readonly spans?: readonly Span[]
  readonly seconds: number
  /** Which of its deployment's threads ran it. */
  readonly instance?: number
}

/** Somewhere to run jobs, with a cache of items that lasts from one to the next. */
export interface PolicyThread {
  run(spec: PolicySpec, job: Job): Promise<Pass>
  /** Passes on what a commit wrote, in time for the next job. */
  learn(updates: readonly AlbumUpdate[]): void
}

/** Only has a thread load the policy. */
export const NO_EVENTS: Job = {
  input: 0,
  records: [],
  withDetails: false,
  firstId: 0,
  idCount: 0,
  now: 0,
  seed: [],
  updates: [],
  facts: [],
}

const NONE = new Float64Array()

export const EMPTY_PASS: Pass = {
  counts: NO_COUNTS,
  idsNeeded: 0,
  emitted: {
    blocks: [],
    outputs: NONE,
    lengths: NONE,
    sources: NONE,
    executionIds: NONE,
    times: NONE,
    extras: new Map(),
  },
  rejections: [],
  failures: [],
  logs: [],
  uses: [],
  seconds: 0,
}
