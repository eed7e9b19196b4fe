// The limits that a user can meet. docs/reference/limits.md has the table of them, and a test keeps the two alike.
const MIB = 2 ** 20

// What comes in, and goes out

/** For a record, a reply or an output, on every carrier. */
export const MAX_EVENT_BYTES = 16 * MIB
/** Parsing YAML takes about a hundred times the memory of its text. */
export const MAX_YAML_EVENT_BYTES = 1 * MIB
/** What aliases may add to a YAML event, counting one for each value and one for each character of text. */
export const MAX_YAML_ALIASED = 2 ** 20
export const MAX_RECORD_EVENTS = 10_000
/** In one record. A value takes far more memory than the two characters in which it can be written. */
export const MAX_RECORD_VALUES = 1_000_000
/** Reading and printing a whole number take more than linear time. */
export const MAX_DIGITS = 1000
/** Of the lists, maps and records in a value. */
export const MAX_NESTING = 256
/** Where a parser stops. Around a field's value there may be its event, and a list of events. */
export const MAX_PARSED_NESTING = MAX_NESTING + 2
export const MAX_DECOMPRESSED_BYTES = 128 * MIB
export const MAX_POLL_BYTES = 128 * MIB
export const MAX_FORM_FIELDS = 1000
export const MAX_WAITING_REQUESTS = 10_000
export const MAX_WAITING_REQUEST_LENGTH = 64 * MIB
/** A lane reads no further while so much of what it has committed is waiting to be delivered. */
export const MAX_UNDELIVERED_EVENTS = 10_000
export const MAX_UNDELIVERED_LENGTH = 16 * MIB

// What is deployed

/** Also for a config, or a TOSCA policy that holds both. */
export const MAX_MODEL_BYTES = 16 * MIB
export const MAX_MODEL_ALIASES = 10_000
/** For CSV and JSON. A table in YAML has the limit of a model. */
export const MAX_TABLE_BYTES = 256 * MIB

// What logic does

/** States may form a loop, and nothing else would end it. */
export const MAX_STATES = 1000
export const MAX_ITEM_BYTES = 16 * MIB
/** The memory of a thread's Python, which is no part of the thread's heap. */
export const MAX_PYTHON_BYTES = 512 * MIB
/** The same for Ruby, of which a thread has one for each policy. */
export const MAX_RUBY_BYTES = 512 * MIB
/** The items that one execution may use one by one. */
export const MAX_READS = 100_000
/** The outputs and changed items of one record, which must fit into one commit. */
export const MAX_RESULT_LENGTH = 64 * MIB
/** For one execution. */
export const MAX_EMITS = 100_000
/** Of a timer or a window. Many keys share a page of a schedule, and many values a page of a window. */
export const MAX_TIME_KEY_LENGTH = 4096
export const MAX_WINDOW_VALUE_LENGTH = 65_536
/** Windows keep their entries for a call that is open. One that is stuck would make them grow without end. */
export const MAX_AWAITED_MS = 600_000
/** A timer or a window that an upgrade has dropped is kept so long, in case the upgrade is taken back. */
export const MAX_DROPPED_MS = 604_800_000
/** A timer that repeats, and that an event from long ago has started, would hold its lane until it had caught up. */
export const MAX_OVERDUE_TIMERS = 100_000
/** For one record. */
export const MAX_LOG_LINES = 10_000
/** Also for the cause of a failure. */
export const MAX_LOG_LINE_LENGTH = 16_384
/** Events that feed themselves back would otherwise hold their lane for ever. */
export const MAX_FEEDBACK_DEPTH = 100
export const MAX_FEEDBACK_EVENTS = 10_000

export const inMebibytes = (bytes: number): string => `${bytes / MIB} MiB`

export const tooLong = (what: string, limit: number): string =>
  `${what} is longer than the limit of ${inMebibytes(limit)}`

/** A character takes three bytes at most, so text that is short enough is not measured. */
export function exceedsBytes(content: string | Uint8Array, limit: number): boolean {
  return content.length * 3 > limit && Buffer.byteLength(content) > limit
}
