// Times as XACML writes them, always with an offset: a guard must not depend on the zone of the machine that it runs on.
export const DAY_MS = 86_400_000
const TIME = /^([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?(Z|[-+]\d\d:\d\d)$/

export interface Moment {
  /** Since 1970. */
  readonly instant: number
  /** Since midnight in UTC. */
  readonly timeOfDay: number
}

const withinDay = (milliseconds: number): number => ((milliseconds % DAY_MS) + DAY_MS) % DAY_MS

export const momentAt = (instant: number): Moment => ({ instant, timeOfDay: withinDay(instant) })

export function readInstant(text: unknown): number | undefined {
  const [, date, time = ''] = /^([1-9]\d{3}-\d\d-\d\d)T(.*)$/.exec(String(text)) ?? []
  // JavaScript reads the 30th of February as a day in March.
  const isReal = date !== undefined && new Date(date).toJSON()?.startsWith(date)
  const instant = isReal && TIME.test(time) ? Date.parse(String(text)) : Number.NaN
  return Number.isNaN(instant) ? undefined : instant
}

export function readTimeOfDay(text: unknown): number | undefined {
  const instant = readInstant(`1970-01-01T${text}`)
  return instant === undefined ? undefined : withinDay(instant)
}

/** Both ends count, and a daily range may pass midnight. Undefined unless both are times, or both dates with times. */
export function readRange(start: unknown, end: unknown): ((moment: Moment) => boolean) | undefined {
  const [first, last] = [readInstant(start), readInstant(end)]
  if (first !== undefined && last !== undefined) {
    return first <= last ? ({ instant }) => first <= instant && instant <= last : undefined
  }
  const [from, to] = [readTimeOfDay(start), readTimeOfDay(end)]
  if (from === undefined || to === undefined) return undefined
  // To the second, so that a range up to 23:59:59 leaves no gap before midnight.
  return ({ timeOfDay }) => withinDay(timeOfDay - from) < withinDay(to - from) + 1000
}
