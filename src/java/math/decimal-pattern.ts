// Reads the patterns of `DecimalFormat`.
import { illegalArgument } from '../values/java-object.ts'

export interface Affixes {
  readonly prefix: string
  readonly suffix: string
}

export interface DecimalLayout {
  positive: Affixes
  negative: Affixes
  multiplier: number
  minimumIntegerDigits: number
  minimumFractionDigits: number
  maximumFractionDigits: number
  /** Counts only with an exponent. */
  maximumIntegerDigits: number
  groupingSize: number
  groupingUsed: boolean
  alwaysShowsPoint: boolean
  /** Zero if there is no exponent. */
  exponentDigits: number
}

const AFFIX = `((?:'[^']*'|[^'#0,.;])*)`
const PART = String.raw`${AFFIX}([#,]*[0,]*)(?:(\.)(0*#*))?(?:E(0+))?${AFFIX}`
const PATTERN = new RegExp(`^${PART}(?:;${PART})?$`)

const countOf = (text: string, character: string): number => text.split(character).length - 1

const literal = (affix: string): string =>
  affix.replace(/''|'((?:[^']|'')*)'|¤¤?/g, (match, quoted?: string) => {
    if (match.startsWith('¤')) return match.length > 1 ? 'USD' : '$'
    return quoted?.replaceAll("''", "'") ?? "'"
  })

export function readDecimalPattern(pattern: string): DecimalLayout {
  const [matched, prefix = '', integer = '', point, fraction = '', exponent = '', suffix = '', ...other] =
    PATTERN.exec(pattern) ?? []
  const digits = integer.replaceAll(',', '')
  if (matched === undefined || integer.endsWith(',') || digits + fraction === '')
    throw illegalArgument(`Malformed pattern "${pattern}"`)

  const positive = { prefix: literal(prefix), suffix: literal(suffix) }
  const given = { prefix: literal(other[0] ?? prefix), suffix: literal(other[5] ?? suffix) }
  const isAlike = given.prefix === positive.prefix && given.suffix === positive.suffix
  const unquoted = (prefix + suffix).replace(/'[^']*'/g, '')
  // Java reads "#.##" as "0.##", and ".##" as ".0#".
  const lacksZero = point !== undefined && !(digits + fraction).includes('0')
  return {
    positive,
    negative: isAlike ? { ...positive, prefix: `-${positive.prefix}` } : given,
    multiplier: unquoted.includes('%') ? 100 : unquoted.includes('‰') ? 1000 : 1,
    minimumIntegerDigits: lacksZero && digits ? 1 : countOf(digits, '0'),
    maximumIntegerDigits: digits.length,
    minimumFractionDigits: lacksZero && !digits ? 1 : countOf(fraction, '0'),
    maximumFractionDigits: fraction.length,
    groupingSize: integer.includes(',') ? integer.length - integer.lastIndexOf(',') - 1 : 0,
    groupingUsed: integer.includes(','),
    alwaysShowsPoint: point !== undefined && (digits === '' || fraction === ''),
    exponentDigits: exponent.length,
  }
}
