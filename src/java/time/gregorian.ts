// Arithmetic on wall clocks: dates whose UTC fields are a local date and time.
import { DAY } from './zones.ts'

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ')
export const DAY_NAMES = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ')

/** Year, month from 0, day, hour, minute, second and millisecond. One that is out of range carries over. */
export type WallFields = [number, number, number, number, number, number, number]

const FOUR_CENTURIES = 146_097 * DAY

export function wallTime([year, month, day, hour, minute, second, milli]: WallFields): number {
  // Date.UTC reads the years up to 99 as 1900 to 1999, and the calendar repeats every 400 years.
  return Date.UTC(year + 400, month, day, hour, minute, second, milli) - FOUR_CENTURIES
}

export function wallFields(wall: Date): WallFields {
  return [
    wall.getUTCFullYear(),
    wall.getUTCMonth(),
    wall.getUTCDate(),
    wall.getUTCHours(),
    wall.getUTCMinutes(),
    wall.getUTCSeconds(),
    wall.getUTCMilliseconds(),
  ]
}

export const midnight = (year: number, month: number, day: number): Date =>
  new Date(wallTime([year, month, day, 0, 0, 0, 0]))

export const daysInMonth = (year: number, month: number): number => midnight(year, month + 1, 0).getUTCDate()

export function dayOfYear(wall: Date): number {
  return Math.floor((wall.getTime() - midnight(wall.getUTCFullYear(), 0, 1).getTime()) / DAY) + 1
}

/** How weeks are numbered. */
export interface WeekRule {
  /** Sunday is 0. */
  readonly firstDay: number
  /** How many days of a year or month its first week must have. */
  readonly minimalDays: number
}

export const US_WEEKS: WeekRule = { firstDay: 0, minimalDays: 1 }

export const daysIntoWeek = (weekday: number, { firstDay }: WeekRule): number => (weekday - firstDay + 7) % 7

/** How far away the day is that decides to which year and month this week belongs. */
const daysToDecider = (wall: Date, rule: WeekRule): number =>
  7 - rule.minimalDays - daysIntoWeek(wall.getUTCDay(), rule)

export function weekOfYear(wall: Date, rule: WeekRule): { year: number; week: number } {
  const decider = new Date(wall.getTime() + daysToDecider(wall, rule) * DAY)
  return { year: decider.getUTCFullYear(), week: Math.ceil(dayOfYear(decider) / 7) }
}

export function weekOfMonth(wall: Date, rule: WeekRule): number {
  return Math.floor((wall.getUTCDate() + daysToDecider(wall, rule) + 6) / 7)
}
