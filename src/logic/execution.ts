import { uuidText } from '../text/uuid.ts'
import type { PolicyEvent } from '../values/events.ts'
import type { OutRecord, RecordDetails, TextMap } from './records.ts'
import { type InRecord, inRecordOf } from './records.ts'

export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error'] as const
export type LogLevel = (typeof LOG_LEVELS)[number]

/** Where the lines that logic logs wait for the commit. */
export interface LogSink {
  /** The index in `LOG_LEVELS` of the lowest level that is wanted. */
  readonly threshold: number
  write(level: LogLevel, message: string, executionId: number): void
}

/** `executor.timers` and `executor.windows`. */
export interface TimeHandles {
  readonly timers: object
  readonly windows: object
}

const NO_TIME_HANDLES: TimeHandles = { timers: Object.freeze({}), windows: Object.freeze({}) }

/** What an execution may know of the outside world. The same surroundings give the same execution again. */
export interface Surroundings {
  /** Milliseconds since 1970. */
  readonly now: number
  /** Four random 32-bit words. */
  readonly seed: readonly number[]
  readonly log: LogSink
  readonly handles?: TimeHandles | undefined
}

const CLOCK_READS_PER_MILLISECOND = 1000

/** One event's way through a policy, with its own clock and random numbers. */
export class Execution {
  readonly id: number
  readonly surroundings: Surroundings
  readonly details: RecordDetails | undefined
  /** These two are made when logic first asks for them. */
  properties: TextMap | undefined
  outRecord: OutRecord | undefined
  /** The event that began it, which may be before a call. The engine sets it before any logic runs. */
  trigger!: PolicyEvent
  /** What logic has given to `emit`. */
  emitted: PolicyEvent[] | undefined
  /** Its event's time, if that was worked out. */
  eventTime: number | undefined
  /** True once logic has asked for the record, when the thread was not sent its details. */
  missedDetails = false
  /** Sets its random numbers apart. The id will not do, since the events of a reply share their request's. */
  readonly #nonce: number
  #clockReads = 0
  #nextWord: (() => number) | undefined

  constructor(id: number, surroundings: Surroundings, details?: RecordDetails, nonce = id) {
    this.#nonce = nonce
    this.details = details
    this.id = id
    this.surroundings = surroundings
  }

  inRecord(): InRecord {
    this.missedDetails ||= this.details === undefined
    return inRecordOf(this.details)
  }

  get time(): number {
    this.missedDetails ||= this.eventTime === undefined
    return this.eventTime ?? this.surroundings.now
  }

  get handles(): TimeHandles {
    return this.surroundings.handles ?? NO_TIME_HANDLES
  }

  /** The clock creeps on as it is read, so that logic which waits for it to move does not wait for ever. */
  millis(): number {
    return this.surroundings.now + Math.floor(this.#clockReads++ / CLOCK_READS_PER_MILLISECOND)
  }

  nanos(): bigint {
    return BigInt(this.surroundings.now) * 1_000_000n + BigInt(this.#clockReads++ * (1e6 / CLOCK_READS_PER_MILLISECOND))
  }

  /** An unsigned 32-bit word. */
  randomWord(): number {
    this.#nextWord ??= createGenerator(this.surroundings.seed, this.#nonce)
    return this.#nextWord()
  }

  /** Of version 4. */
  randomUuid(): string {
    const bytes = Buffer.allocUnsafe(16)
    for (let offset = 0; offset < 16; offset += 4) bytes.writeUInt32BE(this.randomWord(), offset)
    bytes.writeUInt8((bytes.readUInt8(6) & 0x0f) | 0x40, 6)
    bytes.writeUInt8((bytes.readUInt8(8) & 0x3f) | 0x80, 8)
    return uuidText(bytes)
  }

  random(): number {
    return ((this.randomWord() >>> 5) * 2 ** 26 + (this.randomWord() >>> 6)) / 2 ** 53
  }
}

/** Doty-Humphrey's small fast counter generator, whose 128 bits of state keep random UUIDs unique. */
function createGenerator(seed: readonly number[], id: number): () => number {
  let [a = 0, b = 0, c = 0, counter = 0] = seed
  b ^= id
  c ^= Math.floor(id / 2 ** 32)
  const next = (): number => {
    const word = (a + b + counter++) | 0
    a = b ^ (b >>> 9)
    b = (c + (c << 3)) | 0
    c = (((c << 21) | (c >>> 11)) + word) | 0
    return word >>> 0
  }
  // Neighbouring ids differ in a bit or two, which takes some rounds to spread.
  for (let round = 0; round < 15; round++) next()
  return next
}

// `new Date()` and `Math.random()` take no argument that could name the execution, so it is kept here.
// Logic is synchronous, so a thread has only one at a time.
let current: Execution | undefined

export function enterExecution(execution: Execution): void {
  current = execution
}

export function withinExecution<T>(execution: Execution, work: () => T): T {
  const outer = current
  current = execution
  try {
    return work()
  } finally {
    current = outer
  }
}

export function currentExecution(): Execution {
  if (!current) throw new Error('logic ran outside an execution')
  return current
}
