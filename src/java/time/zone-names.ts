// ICU has every zone's full name, but abbreviates only a few, and which depends on the locale.

import { memoize } from '../../values/memo.ts'
import { unsupportedOperation } from '../values/java-object.ts'
import { findZone, HOUR, PERIOD, type Zone } from './zones.ts'

/** Each is a region, its standard offset in hours, and its abbreviations. Parsing prefers the earlier. */
const REGIONS: readonly (readonly [string, number, string, string?])[] = [
  ['Coordinated Universal', 0, 'UTC'],
  ['Greenwich Mean', 0, 'GMT'],
  ['Eastern', -5, 'EST', 'EDT'],
  ['Central', -6, 'CST', 'CDT'],
  ['Mountain', -7, 'MST', 'MDT'],
  ['Pacific', -8, 'PST', 'PDT'],
  ['Alaska', -9, 'AKST', 'AKDT'],
  ['Hawaii-Aleutian', -10, 'HST', 'HDT'],
  ['Atlantic', -4, 'AST', 'ADT'],
  ['Newfoundland', -3.5, 'NST', 'NDT'],
  ['Brasilia', -3, 'BRT', 'BRST'],
  ['Argentina', -3, 'ART', 'ARST'],
  ['British', 0, 'GMT', 'BST'],
  ['Western European', 0, 'WET', 'WEST'],
  ['Central European', 1, 'CET', 'CEST'],
  ['Eastern European', 2, 'EET', 'EEST'],
  ['Moscow', 3, 'MSK', 'MSD'],
  ['West Africa', 1, 'WAT'],
  ['Central Africa', 2, 'CAT'],
  ['South Africa', 2, 'SAST'],
  ['East Africa', 3, 'EAT'],
  ['Arabian', 3, 'AST'],
  ['Gulf', 4, 'GST'],
  ['Pakistan', 5, 'PKT'],
  ['India', 5.5, 'IST'],
  ['Israel', 2, 'IST', 'IDT'],
  ['Irish', 0, 'GMT', 'IST'],
  ['Indochina', 7, 'ICT'],
  ['Western Indonesia', 7, 'WIB'],
  ['China', 8, 'CST'],
  ['Hong Kong', 8, 'HKT'],
  ['Singapore', 8, 'SGT'],
  ['Japan', 9, 'JST'],
  ['Korean', 9, 'KST'],
  ['Australian Western', 8, 'AWST'],
  ['Australian Central', 9.5, 'ACST', 'ACDT'],
  ['Australian Eastern', 10, 'AEST', 'AEDT'],
  ['New Zealand', 12, 'NZST', 'NZDT'],
]

const ABBREVIATIONS = REGIONS.flatMap(([region, hours, ...names]) =>
  names.map((name, shift) => ({ region, name, offset: (hours + shift) * HOUR })),
)

const FIXED_NAMES: Readonly<Record<string, string>> = {
  GMT: 'Greenwich Mean Time',
  UTC: 'Coordinated Universal Time',
  EST: 'Eastern Standard Time',
  MST: 'Mountain Standard Time',
  HST: 'Hawaii Standard Time',
}

interface ZoneNames {
  readonly long: string
  readonly short: string | undefined
}

const namerOf = memoize((id: string) => {
  const format = new Intl.DateTimeFormat('en-US', { timeZone: id, timeZoneName: 'long' })
  return memoize((time: number): ZoneNames => {
    const long = format.formatToParts(time).find(({ type }) => type === 'timeZoneName')?.value ?? id
    if (/^GMT[+-]/.test(long)) return { long, short: id.startsWith('Etc/') ? long : undefined }
    const [region, offset] = [long.replace(/(?: Standard| Summer| Daylight)? Time$/, ''), findZone(id)?.offsetAt(time)]
    return { long, short: ABBREVIATIONS.find((known) => known.region === region && known.offset === offset)?.name }
  })
})

function namesOf(zone: Zone, time: number): ZoneNames {
  if (zone.isFixed) {
    const short = zone.id.replace('Etc/', '')
    return { short, long: FIXED_NAMES[short] ?? short }
  }
  // One end of the period has the same offset, and so the same name, and is likely to be known already.
  const start = Math.floor(time / PERIOD) * PERIOD
  return namerOf(zone.id)(zone.offsetAt(start) === zone.offsetAt(time) ? start : start + PERIOD)
}

export function longZoneName(zone: Zone, time: number): string {
  return namesOf(zone, time).long
}

export function shortZoneName(zone: Zone, time: number): string {
  const { short } = namesOf(zone, time)
  if (short) return short
  throw unsupportedOperation(`the zone ${zone.id} has no abbreviation here; format its offset, with XXX`)
}

/** Some abbreviations have several meanings, of which the one in the reader's zone wins. */
export function offsetOfAbbreviation(name: string, localOffset: number): number | undefined {
  const meanings = ABBREVIATIONS.filter((known) => known.name === name.toUpperCase())
  return (meanings.find(({ offset }) => offset === localOffset) ?? meanings[0])?.offset
}
