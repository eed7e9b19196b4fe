// The `%t` conversions of `String.format`.

import { Calendar } from '../time/calendar.ts'
import { momentOf, timeOf } from '../time/date.ts'
import { dateTimePattern } from '../time/date-pattern.ts'
import { DateTimeFormatter } from '../time/date-time-formatter.ts'
import { JavaTime } from '../time/temporal.ts'
import { TimeZone } from '../time/time-zone.ts'
import { defaultZone } from '../time/zones.ts'
import { JavaException } from '../values/java-object.ts'

/** As patterns of `DateTimeFormatter`. */
const PATTERNS: Readonly<Record<string, string>> = {
  ...{ H: 'HH', I: 'hh', k: 'H', l: 'h', M: 'mm', S: 'ss', L: 'SSS', N: 'SSSSSSSSS', p: 'a', z: 'Z', Z: 'z' },
  ...{ B: 'MMMM', b: 'MMM', h: 'MMM', A: 'EEEE', a: 'EEE', Y: 'yyyy', y: 'yy', j: 'DDD', m: 'MM', d: 'dd', e: 'd' },
  ...{ R: 'HH:mm', T: 'HH:mm:ss', r: 'hh:mm:ss a', D: 'MM/dd/yy', F: 'yyyy-MM-dd', c: 'EEE MMM dd HH:mm:ss z yyyy' },
}

export function formatDate(letter: string, value: unknown): string {
  const time = (): number => (value instanceof Calendar ? value.getTimeInMillis() : timeOf(value))
  if (letter === 'Q' || letter === 's') return String(Math.trunc(time() / (letter === 's' ? 1000 : 1)))
  const pattern = PATTERNS[letter]
  if (!pattern) throw new JavaException('java.util.UnknownFormatConversionException', `Conversion = 't${letter}'`)
  const zone = value instanceof Calendar ? TimeZone.zoneOf(value.getTimeZone()) : defaultZone()
  const text =
    value instanceof JavaTime
      ? new DateTimeFormatter(pattern).format(value)
      : dateTimePattern(pattern).format(momentOf(time(), zone))
  return letter === 'p' ? text.toLowerCase() : text
}
