// The part of java.time that logic may use, by Java's names. Each is known to behave in js-joda as it does in Java.

export interface TemporalApi {
  readonly package: string
  readonly statics: readonly string[]
  readonly constants: readonly string[]
  readonly methods: readonly string[]
}

const words = (...lists: string[]): string[] => lists.join(' ').match(/\w+/g) ?? []
const steps = (units: string): string => units.replace(/\w+/g, 'plus$& minus$&')

const COMPARING = 'isBefore isAfter compareTo'
const FIELDS = `${COMPARING} plus minus until with get getLong isSupported`
const DATE = `getYear getMonth getMonthValue getDayOfMonth getDayOfYear getDayOfWeek
  withYear withMonth withDayOfMonth withDayOfYear ${steps('Years Months Weeks Days')}`
const TIME = `getHour getMinute getSecond getNano withHour withMinute withSecond withNano truncatedTo
  ${steps('Hours Minutes Seconds Nanos')}`
const DATE_TIME = `${FIELDS} ${DATE} ${TIME} isEqual toLocalDate toLocalTime toInstant toEpochSecond`

function api(statics: string, constants: string, methods: string, inPackage = 'java.time'): TemporalApi {
  return { package: inPackage, statics: words(statics), constants: words(constants), methods: words(methods) }
}

/** A subclass comes before its superclass. */
export const TEMPORAL_API = {
  Instant: api(
    'ofEpochMilli ofEpochSecond from parse',
    'EPOCH',
    `${FIELDS} ${steps('Seconds Millis Nanos')} getEpochSecond getNano toEpochMilli truncatedTo atZone atOffset`,
  ),
  Duration: api(
    'of ofDays ofHours ofMinutes ofSeconds ofMillis ofNanos between parse',
    'ZERO',
    `plus minus ${steps('Days Hours Minutes Seconds Millis Nanos')} multipliedBy negated abs compareTo
      isZero isNegative getSeconds getNano toDays toHours toMinutes toMillis`,
  ),
  Period: api(
    'of ofYears ofMonths ofWeeks ofDays between parse',
    'ZERO',
    `plus minus ${steps('Years Months Days')} getYears getMonths getDays isZero isNegative normalized toTotalMonths`,
  ),
  LocalDate: api(
    'of ofEpochDay ofYearDay ofInstant from parse',
    '',
    `${FIELDS} ${DATE} isEqual isLeapYear lengthOfMonth lengthOfYear toEpochDay atTime atStartOfDay`,
  ),
  LocalTime: api(
    'of ofSecondOfDay ofNanoOfDay ofInstant from parse',
    'MIN MAX MIDNIGHT NOON',
    `${FIELDS} ${TIME} toSecondOfDay toNanoOfDay atDate`,
  ),
  LocalDateTime: api('of ofInstant ofEpochSecond from parse', '', `${DATE_TIME} atZone atOffset`),
  ZonedDateTime: api(
    'of ofInstant from parse',
    '',
    `${DATE_TIME} getZone getOffset withZoneSameInstant withZoneSameLocal toLocalDateTime toOffsetDateTime`,
  ),
  OffsetDateTime: api(
    'of ofInstant from parse',
    '',
    `${DATE_TIME} getOffset withOffsetSameInstant withOffsetSameLocal toLocalDateTime toZonedDateTime atZoneSameInstant`,
  ),
  YearMonth: api(
    'of from parse',
    '',
    `${FIELDS} ${steps('Years Months')} getYear getMonth getMonthValue withYear withMonth isLeapYear isValidDay
      lengthOfMonth lengthOfYear atDay atEndOfMonth`,
  ),
  Year: api('of from parse isLeap', '', `${COMPARING} ${steps('Years')} getValue isLeap length atDay atMonth`),
  ZoneOffset: api('of ofHours ofHoursMinutes ofTotalSeconds', 'UTC', 'getId getTotalSeconds compareTo normalized'),
  ZoneId: api('of', '', 'getId normalized'),
  DayOfWeek: api(
    'of valueOf values from',
    'MONDAY TUESDAY WEDNESDAY THURSDAY FRIDAY SATURDAY SUNDAY',
    'getValue name ordinal plus minus compareTo',
  ),
  Month: api(
    'of valueOf values from',
    'JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER',
    'getValue name ordinal plus minus compareTo length',
  ),
  ChronoUnit: api(
    '',
    'NANOS MICROS MILLIS SECONDS MINUTES HOURS HALF_DAYS DAYS WEEKS MONTHS YEARS DECADES CENTURIES MILLENNIA',
    'between getDuration compareTo',
    'java.time.temporal',
  ),
  ChronoField: api(
    '',
    `NANO_OF_SECOND MICRO_OF_SECOND MILLI_OF_SECOND MILLI_OF_DAY SECOND_OF_MINUTE SECOND_OF_DAY MINUTE_OF_HOUR
      MINUTE_OF_DAY HOUR_OF_DAY AMPM_OF_DAY DAY_OF_WEEK DAY_OF_MONTH DAY_OF_YEAR EPOCH_DAY MONTH_OF_YEAR YEAR
      INSTANT_SECONDS OFFSET_SECONDS`,
    '',
    'java.time.temporal',
  ),
}

export type TemporalType = keyof typeof TEMPORAL_API
export const TEMPORAL_TYPES = Object.keys(TEMPORAL_API) as TemporalType[]

/** The types that have `now` and `format`, apart from `Instant`, which has only `now`. */
export const DATE_TIME_TYPES = ['LocalDate', 'LocalTime', 'LocalDateTime', 'ZonedDateTime', 'OffsetDateTime'] as const
