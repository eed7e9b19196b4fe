// The head of a record batch in Kafka's format 2: where each member lies, in bytes from the batch's start.

export const HEAD = {
  firstOffset: 0,
  /** Counts all that follows this member. */
  length: 8,
  leaderEpoch: 12,
  magic: 16,
  /** CRC-32C of all that follows this member. */
  checksum: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  producerEpoch: 51,
  firstSequence: 53,
  count: 57,
  end: 61,
} as const

export const MAGIC = 2

/** The bits of `attributes`. */
export const [COMPRESSION, LOG_APPEND_TIME, TRANSACTIONAL, CONTROL] = [0x07, 0x08, 0x10, 0x20]
