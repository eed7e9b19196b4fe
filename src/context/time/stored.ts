// The items in which clocks and timers are kept. They are stored data, so their form may only grow.

/** An item of the album of clocks, under its lane's name. */
export interface StoredClock {
  /** The latest time of the lane's own records, or what it has moved on to since. Absent until there is one. */
  readonly time?: number | undefined
  /** The least by which a record's time has been behind the wall clock. An idle lane's clock keeps that distance. */
  readonly lag?: number | undefined
  /** When its last pass ran, by the wall clock. */
  readonly wall: number
  /** No timer of the lane is due before this. Absent if it has none. */
  readonly nextTimer?: number | undefined
  /** The same for the keys of windows that may have emptied. */
  readonly nextSweep?: number | undefined
  /** The earliest time of an execution whose reply may still come, and read windows as of then. */
  readonly awaited?: number | undefined
}

/** An item of a timer's album, under its key. It is a list, since a heartbeat writes one for every event. */
export type StoredTimer = [
  at: number,
  /** The time of the execution that set it. */
  setAt: number,
  lane: string,
  /** The time under which it stands in its lane's schedule. That is never later than it is due. */
  listedAt: number,
  /** As JSON. */
  fields: string,
  /** If a listener set it by a duration: how long the listener had been away until then. */
  away?: number | null,
  /** How many timers in a row have set the next one for a time that had passed already. */
  overdue?: number | null,
  /** The headers that carry on the trace of the execution that set it. */
  trace?: Readonly<Record<string, string>>,
]

/** The key, in the album of schedules, of the milliseconds in which a listener has heard nothing. */
export const awayKey = (lane: string): string => `away:${lane}`

/** `awayOf` gives a lane's time away. */
export function deadlineOf([at, , lane, , , away]: StoredTimer, awayOf: (lane: string) => number): number {
  return typeof away === 'number' ? at + awayOf(lane) - away : at
}
