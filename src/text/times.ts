const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?:Z|UTC|GMT|([+-]\d\d)(?::?(\d\d))?(?: [A-Z]{3,5})?)?(?:\[[\w/+-]+\])?)?$/i
/** ISO's basic format, which has no separators. */
const BASIC_TIME = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)/
const UNITS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }

export const TIME_HINT =
  'write it like 2025-03-01T08:00:00Z, with an offset such as +01:00 in place of the Z, or in milliseconds since 1970'
export const DURATION_HINT = 'write it like 500ms, 10s, 5m, 1h30m or 2d'

/** Milliseconds since 1970. A time without a zone is UTC, so that it means the same on every machine. */
export function parseTime(text: string): number | undefined {
  if (/^\d{1,15}$/.test(text)) return Number(text)
  const [, day, time = '00:00', hours = '+00', minutes = '00'] =
    ISO_TIME.exec(text) ?? ISO_TIME.exec(text.replace(BASIC_TIME, '$1-$2-$3T$4:$5:$6')) ?? []
  const millis = Date.parse(`${day}T${time.replace(',', '.')}${hours}:${minutes}`)
  if (Number.isNaN(millis)) return undefined
  // The parser takes 30 February for a day in March.
  return `${day}`.slice(-2) < '29' || new Date(`${day}`).toISOString().startsWith(`${day}`) ? millis : undefined
}

export function formatDuration(millis: number): string {
  const [unit, size] = Object.entries(UNITS).findLast(([, size]) => millis % size === 0) ?? ['ms', 1]
  return `${millis / size}${unit}`
}

export function parseDuration(text: string): number | undefined {
  const part = /(\d+(?:\.\d+)?)(ms|s|m|h|d) ?/g
  if (text === '' || text.replace(part, '') !== '') return undefined
  const parts = Array.from(text.matchAll(part), ([, amount, unit = '']) => Number(amount) * (UNITS[unit] ?? 0))
  return Math.round(parts.reduce((sum, millis) => sum + millis))
}
