// What each letter of a date pattern writes and reads. `SimpleDateFormat` and `DateTimeFormatter` share most.
import { DAY_NAMES, dayOfYear, MONTH_NAMES, US_WEEKS, weekOfMonth, weekOfYear } from './gregorian.ts'
import { longZoneName, shortZoneName } from './zone-names.ts'
import { HOUR, offsetIn, offsetText, type Zone } from './zones.ts'

/** What a pattern writes. Of a local date, say, only `wall` means anything. */
export interface Moment {
  readonly wall: Date
  readonly nano: number
  readonly offset: number
  readonly zone: Zone
}

export type Aspect = 'date' | 'time' | 'offset' | 'zone'

type NumericField =
  | 'year'
  | 'shortYear'
  | 'month'
  | 'day'
  | 'dayOfYear'
  | 'weekday'
  | 'hour'
  | 'clockHour'
  | 'halfDay'
  | 'minute'
  | 'second'
  | 'nano'
  | 'offset'

/** What a pattern has read. Months count from 1, and weekdays from Sunday as 0. */
export type ParsedFields = { [Field in NumericField]?: number } & { zoneName?: string }

export interface Part {
  readonly needs: Aspect
  write(moment: Moment): string
  /** A regular expression without groups, or for a number the usual count of its digits. */
  readonly syntax: string | number
  /** Absent if the letter is only for formatting. */
  readonly read?: (text: string) => ParsedFields
}

/** Gives nothing for a count of letters that we do not support. */
type Letter = (count: number) => Part | undefined
export type Letters = Readonly<Record<string, Letter>>

const padded = (value: number, count: number): string => String(value).padStart(count, '0')

const numeric =
  (needs: Aspect, get: (wall: Date) => number, read?: (value: number) => ParsedFields): Letter =>
  (count) => ({
    needs,
    write: ({ wall }) => padded(get(wall), count),
    syntax: count,
    read: read && ((text) => read(Number(text))),
  })

function named(
  needs: Aspect,
  names: readonly string[],
  get: (wall: Date) => number,
  read: (index: number) => ParsedFields,
): Letter {
  const short = names.map((name) => name.slice(0, 3))
  return (count) => ({
    needs,
    write: ({ wall }) => (count < 4 ? short : names)[get(wall)] ?? '',
    syntax: [...names, ...short].join('|'),
    read: (text) => read(short.findIndex((name) => name.toLowerCase() === text.slice(0, 3).toLowerCase())),
  })
}

const yearOf =
  (get: (wall: Date) => number): Letter =>
  (count) => ({
    needs: 'date',
    write: ({ wall }) => padded(count === 2 ? get(wall) % 100 : get(wall), count),
    syntax: count,
  })

const year =
  (isShort: (count: number) => boolean): Letter =>
  (count) => ({
    ...(yearOf((wall) => wall.getUTCFullYear())(count) as Part),
    read: (text) => (isShort(count) && /^\d\d$/.test(text) ? { shortYear: Number(text) } : { year: Number(text) }),
  })

const monthNumber = numeric(
  'date',
  (wall) => wall.getUTCMonth() + 1,
  (month) => ({ month }),
)
const monthName = named(
  'date',
  MONTH_NAMES,
  (wall) => wall.getUTCMonth(),
  (index) => ({ month: index + 1 }),
)
const month: Letter = (count) => (count < 3 ? monthNumber : monthName)(count)
const dayName = named(
  'date',
  DAY_NAMES,
  (wall) => wall.getUTCDay(),
  (weekday) => ({ weekday }),
)

const OFFSET = '[+-]\\d\\d:?\\d\\d'
const ZONE_NAME = `(?:GMT|UTC)[+-]\\d\\d?:\\d\\d|${OFFSET}|[A-Za-z]{3,4}|Z`
const readZone = (text: string): ParsedFields => (/\d|^Z$/.test(text) ? { offset: offsetIn(text) } : { zoneName: text })

function offset(syntax: string, write: (offset: number) => string): Part {
  return { needs: 'offset', write: (moment) => write(moment.offset), syntax, read: readZone }
}

/** "+01", "+0100" or "+01:00". */
function isoOffset(count: number, zero: 'Z' | undefined, dropsMinutes: (offset: number) => boolean): Part | undefined {
  const syntax = ['[+-]\\d\\d(?:\\d\\d)?', '[+-]\\d{4}', '[+-]\\d\\d:\\d\\d'][count - 1]
  if (syntax === undefined) return undefined
  return offset(zero ? `Z|${syntax}` : syntax, (value) => {
    if (value === 0 && zero) return zero
    return offsetText(value, count === 3 ? ':' : '').slice(0, count === 1 && dropsMinutes(value) ? 3 : undefined)
  })
}

const isWholeHours = (offset: number): boolean => offset % HOUR === 0

const COMMON_LETTERS: Letters = {
  G: (count) =>
    count < 4
      ? { needs: 'date', write: ({ wall }) => (wall.getUTCFullYear() > 0 ? 'AD' : 'BC'), syntax: '' }
      : undefined,
  Y: yearOf((wall) => weekOfYear(wall, US_WEEKS).year),
  M: month,
  L: month,
  w: numeric('date', (wall) => weekOfYear(wall, US_WEEKS).week),
  W: numeric('date', (wall) => weekOfMonth(wall, US_WEEKS)),
  D: numeric('date', dayOfYear, (dayOfYear) => ({ dayOfYear })),
  d: numeric(
    'date',
    (wall) => wall.getUTCDate(),
    (day) => ({ day }),
  ),
  E: dayName,
  a: named(
    'time',
    ['AM', 'PM'],
    (wall) => Number(wall.getUTCHours() >= 12),
    (halfDay) => ({ halfDay }),
  ),
  H: numeric(
    'time',
    (wall) => wall.getUTCHours(),
    (hour) => ({ hour }),
  ),
  k: numeric(
    'time',
    (wall) => wall.getUTCHours() || 24,
    (hour) => ({ hour: hour === 24 ? 0 : hour }),
  ),
  K: numeric(
    'time',
    (wall) => wall.getUTCHours() % 12,
    (clockHour) => ({ clockHour }),
  ),
  h: numeric(
    'time',
    (wall) => wall.getUTCHours() % 12 || 12,
    (hour) => ({ clockHour: hour === 12 ? 0 : hour }),
  ),
  m: numeric(
    'time',
    (wall) => wall.getUTCMinutes(),
    (minute) => ({ minute }),
  ),
  s: numeric(
    'time',
    (wall) => wall.getUTCSeconds(),
    (second) => ({ second }),
  ),
  z: (count) => ({
    needs: 'zone',
    write: ({ wall, offset, zone }) => (count < 4 ? shortZoneName : longZoneName)(zone, wall.getTime() - offset),
    syntax: ZONE_NAME,
    read: count < 4 ? readZone : undefined,
  }),
}

export const SIMPLE_DATE_FORMAT_LETTERS: Letters = {
  ...COMMON_LETTERS,
  y: year((count) => count <= 2),
  F: numeric('date', (wall) => Math.ceil(wall.getUTCDate() / 7)),
  u: numeric(
    'date',
    (wall) => wall.getUTCDay() || 7,
    (day) => ({ weekday: day % 7 }),
  ),
  S: numeric(
    'time',
    (wall) => wall.getUTCMilliseconds(),
    (milli) => ({ nano: milli * 1e6 }),
  ),
  Z: () => offset('GMT[+-]\\d\\d?:\\d\\d|[+-]\\d{4}|[A-Za-z]{3,4}', (value) => offsetText(value, '')),
  X: (count) => isoOffset(count, 'Z', () => true),
}

/** Five letters ask for a narrow form, such as "J" for June. */
const notNarrow =
  (letter: Letter): Letter =>
  (count) =>
    count < 5 ? letter(count) : undefined

export const DATE_TIME_FORMATTER_LETTERS: Letters = {
  ...COMMON_LETTERS,
  y: year((count) => count === 2),
  u: year((count) => count === 2),
  M: notNarrow(month),
  L: notNarrow(month),
  E: notNarrow(dayName),
  Q: (count) => (count < 3 ? numeric('date', (wall) => Math.floor(wall.getUTCMonth() / 3) + 1)(count) : undefined),
  S: (count) => ({
    needs: 'time',
    write: ({ nano }) => padded(nano, 9).slice(0, count),
    syntax: `\\d{${count}}`,
    read: (text) => ({ nano: Number(text.padEnd(9, '0')) }),
  }),
  n: (count) => ({
    needs: 'time',
    write: ({ nano }) => padded(nano, count),
    syntax: '\\d{1,9}',
    read: (text) => ({ nano: Number(text) }),
  }),
  V: (count) =>
    count === 2
      ? {
          needs: 'zone',
          write: ({ zone }) => zone.id,
          syntax: `${OFFSET}|[A-Za-z][\\w/+-]*`,
          read: (zoneName) => ({ zoneName }),
        }
      : undefined,
  X: (count) => isoOffset(count, 'Z', isWholeHours),
  x: (count) => isoOffset(count, undefined, isWholeHours),
  Z: (count) =>
    count < 4 ? isoOffset(2, undefined, isWholeHours) : count === 5 ? isoOffset(3, 'Z', isWholeHours) : undefined,
}
