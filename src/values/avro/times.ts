// Avro's dates and times are counts of a unit. This gives their ISO 8601 text, with every digit that the unit has.

export interface Clock {
  readonly example: string
  /** Both give nothing for a value that the other form cannot hold exactly. */
  format(count: bigint): string | undefined
  parse(text: string): bigint | undefined
}

const DAY_MS = 86_400_000
const DAY = /^(?:\d{4}|[+-]\d{6})-\d\d-\d\d$/
const MOMENT = /^([+-]?[\d-]+)[T ](\d\d:\d\d)(?:(:\d\d)(?:\.(\d+))?)?(Z|[+-]\d\d(?::?\d\d)?)?$/i

function isoText(milliseconds: number): string | undefined {
  const date = new Date(milliseconds)
  return Number.isNaN(date.getTime()) ? undefined : date.toISOString()
}

/** `Date.parse` alone would take February 30 for a day in March. */
function parseSeconds(day: string, time: string): number | undefined {
  const text = `${day}T${time}.000Z`
  return DAY.test(day) && isoText(Date.parse(text)) === text ? Date.parse(text) / 1000 : undefined
}

function offsetSeconds(zone: string): number | undefined {
  const [hours = 0, minutes = 0] = (zone.match(/\d\d/g) ?? []).map(Number)
  return hours > 18 || minutes > 59 ? undefined : (zone.startsWith('-') ? -60 : 60) * (hours * 60 + minutes)
}

export const DATE: Clock = {
  example: '2025-03-01',
  format: (days) => isoText(Number(days) * DAY_MS)?.split('T')[0],
  parse(text) {
    const seconds = parseSeconds(text, '00:00:00')
    return seconds === undefined ? undefined : BigInt((seconds * 1000) / DAY_MS)
  },
}

/** `digits` are those of a second's fraction. A local timestamp has no zone, and any other must have one. */
export function timestamp(digits: number, zone: 'Z' | ''): Clock {
  const perSecond = 10n ** BigInt(digits)
  return {
    example: `2025-03-01T08:00:00.${'0'.repeat(digits)}${zone}`,
    format(count) {
      const fraction = ((count % perSecond) + perSecond) % perSecond
      const whole = isoText(Number((count - fraction) / perSecond) * 1000)
      return whole && `${whole.slice(0, -'000Z'.length)}${String(fraction).padStart(digits, '0')}${zone}`
    },
    parse(text) {
      const [, day = '', minute, second = ':00', fraction = '', given = ''] = MOMENT.exec(text) ?? []
      const [seconds, offset] = [parseSeconds(day, minute + second), offsetSeconds(given)]
      if (seconds === undefined || offset === undefined) return undefined
      if ((given === '') !== (zone === '') || /[1-9]/.test(fraction.slice(digits))) return undefined
      return BigInt(seconds - offset) * perSecond + BigInt(fraction.slice(0, digits).padEnd(digits, '0'))
    },
  }
}

export function timeOfDay(digits: number): Clock {
  const [{ format, parse }, firstDay] = [timestamp(digits, ''), '1970-01-01T']
  return {
    example: `08:00:00.${'0'.repeat(digits)}`,
    format(count) {
      const text = format(count)
      return text?.startsWith(firstDay) ? text.slice(firstDay.length) : undefined
    },
    parse: (text) => parse(firstDay + text),
  }
}
