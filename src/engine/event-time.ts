// The time that an event says it has.
import { types } from 'node:util'
import { PdpaError } from '../errors/errors.ts'
import type { EventTime } from '../model/model.ts'
import { parseTime, TIME_HINT } from '../text/times.ts'
import { describeValue } from '../values/describe.ts'
import type { PolicyEvent } from '../values/events.ts'
import { toPlain } from '../values/plain.ts'

/** How far the decimal point moves to make milliseconds. */
const SHIFTS = { s: 3, ms: 0, us: -3, ns: -6 } as const
/** The end of the year 9999. A later time is surely in a smaller unit. */
const LATEST = 253_402_300_799_999
/** As seconds, these are the years 2008 to 2100. As milliseconds, they are five weeks of 1970. */
const LOOKS_LIKE_SECONDS = [1.2e9, 4.1e9] as const
const NUMBER = /^\d+(\.\d+)?$/

/** Milliseconds since 1970. Throws if the field has no time. */
export function timeOf(event: PolicyEvent, { field, unit }: EventTime): number {
  const given = valueAt(event, field)
  if (given === null || given === undefined) throw badTime(event, field, 'is missing')
  const isNumber =
    typeof given === 'string' ? NUMBER.test(given) : typeof given === 'number' || typeof given === 'bigint'
  if (!isNumber) {
    const time = typeof given === 'string' ? parseTime(given.trim()) : types.isDate(given) ? given.getTime() : undefined
    if (time === undefined || Number.isNaN(time))
      throw badTime(event, field, `is ${describeValue(given)}, which is no time; ${TIME_HINT}`)
    // Go and .NET write the year 1 for a time that was never set.
    if (time < 0) throw badTime(event, field, `is ${describeValue(given)}, which is before 1970`)
    return time
  }
  const time = (unit ?? 'ms') === 'ms' ? Math.floor(Number(given)) : shifted(String(given), SHIFTS[unit ?? 'ms'])
  const remedy = (likely: string): string => `declare its unit, as in "time: { field: ${field}, unit: ${likely} }"`
  if (!(time >= 0 && time <= LATEST))
    throw badTime(event, field, `is ${given}, which is not between the years 1970 and 9999; ${remedy('us')}`)
  if (unit === undefined && time > LOOKS_LIKE_SECONDS[0] && time < LOOKS_LIKE_SECONDS[1])
    throw badTime(event, field, `is ${given}, which looks like seconds and not milliseconds; ${remedy('s')}`)
  return time
}

/** It works on the digits, since dividing a double can land in the next millisecond, or in the one before. */
function shifted(number: string, places: number): number {
  if (!NUMBER.test(number)) return Number.NaN
  const [whole = '', fraction = ''] = number.split('.')
  return Number(`${whole}${fraction}000`.slice(0, Math.max(whole.length + places, 0)))
}

/** The path may lead into a field that is an object. */
function valueAt({ type, values }: PolicyEvent, path: string): unknown {
  const plainAt = (index = -1): unknown => toPlain(values[index], type.fields[index]?.type)
  const index = type.indexOf.get(path)
  if (index !== undefined) return plainAt(index)
  const [field = '', ...members] = path.split('.')
  return members.reduce((value, name) => Object(value)[name], plainAt(type.indexOf.get(field)))
}

function badTime({ type }: PolicyEvent, field: string, problem: string): PdpaError {
  return new PdpaError('bad-event', `the time field "${field}" of event "${type.name}" ${problem}`)
}
