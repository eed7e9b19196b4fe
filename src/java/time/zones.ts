// Time zones, from the rules in Node's ICU. Offsets are in milliseconds east of Greenwich.
import { memoize } from '../../values/memo.ts'

export const MINUTE = 60_000
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR

export interface Zone {
  readonly id: string
  /** True if its offset has never changed. */
  readonly isFixed: boolean
  offsetAt(time: number): number
}

const twoDigits = (value: number): string => (value < 10 ? `0${value}` : String(value))

export function offsetText(offset: number, separator = ':'): string {
  const minutes = Math.floor(Math.abs(offset) / MINUTE)
  return `${offset < 0 ? '-' : '+'}${twoDigits(Math.floor(minutes / 60))}${separator}${twoDigits(minutes % 60)}`
}

/** The offset at the end of a text such as "+0100" or "GMT-5:30", or zero if there is none. */
export function offsetIn(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+-])(\d\d??)(?::?(\d\d))?(?::(\d\d))?$/.exec(text) ?? []
  const size = Number(hours) * HOUR + Number(minutes) * MINUTE + Number(seconds) * 1000
  return sign === '-' ? 0 - size : size
}

export function fixedZone(offset: number, id = `GMT${offsetText(offset)}`): Zone {
  return { id, isFixed: true, offsetAt: () => offset }
}

export const GMT = fixedZone(0, 'GMT')

const FIXED_HOURS = new Map(Object.entries({ GMT: 0, UTC: 0, 'Etc/UTC': 0, 'Etc/GMT': 0, EST: -5, MST: -7, HST: -10 }))

/** Null for an id that Java does not know either. */
export const findZone = memoize((id: string): Zone | null => {
  const hours = FIXED_HOURS.get(id)
  if (hours !== undefined) return fixedZone(hours * HOUR, id)
  if (/^GMT[+-](?:[01]?\d|2[0-3])(?::?[0-5]\d)?$/.test(id)) return fixedZone(offsetIn(id))
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: id, timeZoneName: 'longOffset' })
    const { timeZone } = format.resolvedOptions()
    // ICU ignores case, and Java does not.
    const isMiswritten = !/^[A-Z]/.test(id) || (timeZone !== id && timeZone.toLowerCase() === id.toLowerCase())
    return isMiswritten ? null : ruledZone(id, (time) => offsetIn(format.format(time)))
  } catch {
    return null
  }
})

/** The first millisecond with another offset than `start` has. */
export function changeBetween(offsetAt: (time: number) => number, start: number, end: number): number {
  const before = offsetAt(start)
  let [low, high] = [start, end]
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2)
    if (offsetAt(middle) === before) low = middle
    else high = middle
  }
  return high
}

/** Short enough that no zone has changed its offset twice within it. */
export const PERIOD = 4 * DAY

/** Asking ICU takes microseconds, so each period's offsets, and the moment between them, are found once. */
function ruledZone(id: string, lookUp: (time: number) => number): Zone {
  const periodAt = memoize((index: number) => {
    const [start, end] = [index * PERIOD, (index + 1) * PERIOD]
    const [before, after] = [lookUp(start), lookUp(end)]
    return { before, after, change: before === after ? end : changeBetween(lookUp, start, end) }
  })
  return {
    id,
    isFixed: false,
    offsetAt(time) {
      const { before, after, change } = periodAt(Math.floor(time / PERIOD))
      return time < change ? before : after
    },
  }
}

let processZone: Zone | undefined

/** The zone of the process, which a script's own `Date` also uses. */
export function defaultZone(): Zone {
  processZone ??= findZone(process.env.TZ || new Intl.DateTimeFormat().resolvedOptions().timeZone) ?? GMT
  return processZone
}

/** The smaller of the zone's offsets in winter and summer, in the year of `time`. */
export function standardOffset(zone: Zone, time: number): number {
  const year = new Date(time).getUTCFullYear()
  return Math.min(zone.offsetAt(Date.UTC(year, 0)), zone.offsetAt(Date.UTC(year, 6)))
}

/** A date whose UTC fields are what a clock in the zone shows. */
export function wallClock(zone: Zone, time: number): Date {
  return new Date(time + zone.offsetAt(time))
}

/** As in `Calendar`, a time that the clocks skip moves forward, and one that they repeat is the later. */
export function timeOfWallClock(zone: Zone, wall: number): number {
  const later = zone.offsetAt(wall + DAY)
  return wall - (zone.offsetAt(wall - later) === later ? later : zone.offsetAt(wall - DAY))
}
