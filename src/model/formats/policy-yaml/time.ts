// What a policy says of time. APEX has none of this, so in its JSON these are members of our own, written the same way.
import { suggest } from '../../../errors/suggest.ts'
import type { DocumentNode } from '../../../text/document.ts'
import { isJsonObject, type JsonObject } from '../../../text/json.ts'
import { type ShapeReader, valueAt } from '../../../text/shape.ts'
import { DURATION_HINT, formatDuration, parseDuration } from '../../../text/times.ts'
import { type EventTime, type Key, type Model, TIME_UNITS } from '../../model.ts'
import { KEYS } from './conventions.ts'

type TimeSections = Pick<Model, 'timers' | 'windows' | 'graceMs'>

/** Leaves out what the document does not have. */
export function readTimeSections(
  document: DocumentNode,
  reader: ShapeReader,
  eventAt: (node: DocumentNode) => Key,
): TimeSections {
  const timers = reader.members(document.get('timers')).map((node) => {
    if (!node.present) reader.wrong(node, `timer "${node.name}" names no event`, 'name the event that it fires')
    return { name: node.name, at: node.at, event: eventAt(node) }
  })
  const windows = reader.members(document.get('windows')).map((node) => {
    const subject = `window "${node.name}"`
    const isLong = isJsonObject(node.value) || !node.present
    if (isLong) reader.keys(node, subject, KEYS.window)
    const over = isLong ? reader.require(node, subject, 'over', 'give its length, such as "over: 5m"') : node
    const overMs = readDuration(over, reader)
    if (overMs === 0) reader.wrong(over, `${subject} has no length`, DURATION_HINT)
    return { name: node.name, at: node.at, overMs: overMs ?? 0 }
  })
  const graceMs = readDuration(document.get('grace'), reader)
  return { ...(timers.length > 0 && { timers }), ...(windows.length > 0 && { windows }), ...(graceMs && { graceMs }) }
}

/** A bare number is refused, since seconds and milliseconds are equally likely to be meant. */
function readDuration(node: DocumentNode, reader: ShapeReader): number | undefined {
  if (!node.present) return undefined
  const millis = String(node.value) === '0' ? 0 : parseDuration(String(node.value))
  if (millis === undefined) reader.wrong(node, `"${node.name}" must be a duration with its unit`, DURATION_HINT)
  return millis
}

export function readEventTime(node: DocumentNode, reader: ShapeReader): { time?: EventTime } {
  if (!node.present) return {}
  if (!isJsonObject(node.value)) return { time: { field: reader.text(node), at: valueAt(node) } }
  reader.keys(node, '"time"', KEYS.time)
  const field = reader.require(node, '"time"', 'field', 'name the field that has the time')
  const given = node.get('unit').present ? reader.text(node.get('unit')) : undefined
  const unit = TIME_UNITS.find((one) => one === given) ?? UNITS_IN_FULL.get(given)
  if (given !== undefined && !unit) reader.wrong(node.get('unit'), `"${given}" is no unit`, suggest(given, TIME_UNITS))
  return { time: { field: reader.text(field), at: valueAt(field), ...(unit && { unit }) } }
}

const UNITS_IN_FULL = new Map<string | undefined, EventTime['unit']>([
  ['seconds', 's'],
  ['milliseconds', 'ms'],
  ['microseconds', 'us'],
  ['nanoseconds', 'ns'],
])

export function writeTimeSections({ timers, windows, graceMs }: Model, nameOf: (event: Key) => string): JsonObject {
  return {
    ...(timers && { timers: Object.fromEntries(timers.map(({ name, event }) => [name, nameOf(event)])) }),
    ...(windows && {
      windows: Object.fromEntries(windows.map(({ name, overMs }) => [name, { over: formatDuration(overMs) }])),
    }),
    ...(graceMs && { grace: formatDuration(graceMs) }),
  }
}

export function writeEventTime(time: EventTime | undefined): JsonObject {
  return time ? { time: time.unit ? { field: time.field, unit: time.unit } : time.field } : {}
}
