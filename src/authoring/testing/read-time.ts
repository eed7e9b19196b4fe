// The timers and windows that a case gives, and those that a step expects.
import { idOf, required } from '../../model/keys.ts'
import type { Timer, Window } from '../../model/model.ts'
import type { DocumentNode } from '../../text/document.ts'
import { isJsonObject, type JsonObject } from '../../text/json.ts'
import { parseDuration, parseTime } from '../../text/times.ts'
import { encodeItem } from '../../values/item-codec.ts'
import { writeJson } from '../../values/json-values.ts'
import type { GivenEntries, GivenTime, GivenTimer } from '../local-time.ts'
import { type CaseReader, keysOf } from './case-reader.ts'
import type { ExpectedTimer, TestStep, When } from './cases.ts'

/** Each is put into the window, which takes about a second for so many. */
const MAX_GIVEN_COUNT = 1_000_000

export function readGivenTime(given: DocumentNode, clock: number, reader: CaseReader): GivenTime {
  const timers = timersIn(given, reader).flatMap(([node, timer]) =>
    reader.members(node).map((member): GivenTimer => {
      const { due, fields } = readTimer(member, timer, 'givenTimer', reader)
      if (!isShort(member)) reader.require(member, 'the timer', 'due', 'say when it fires, such as "due: 30s"')
      const setAt = readWhen(member.get('setAt'), -1, reader)?.(clock) ?? 0
      return {
        name: node.name,
        key: member.name,
        at: due?.(clock) ?? clock,
        setAt,
        fields: jsonText(fields, member, reader),
      }
    }),
  )
  const windows = windowsIn(given, reader).flatMap(([node]) =>
    reader.members(node).flatMap((member) =>
      (Array.isArray(member.value) ? member.items() : [member]).map((entries): GivenEntries => {
        const at = readWhen(entries.get('at'), -1, reader)?.(clock) ?? clock
        return { name: node.name, key: member.name, at, values: readValues(entries, reader) }
      }),
    ),
  )
  return { timers, windows }
}

export function readExpectedTime(step: DocumentNode, reader: CaseReader): Pick<TestStep, 'timers' | 'windows'> {
  const timers = timersIn(step, reader).map(([node, timer]) => {
    if (!node.present) reader.wrong(node, `"${node.name}" is empty`, 'write {} to expect that none is pending')
    const pending = reader
      .members(node)
      .map((member) => [member.name, readTimer(member, timer, 'timer', reader)] as const)
    return [node.name, { value: new Map(pending), at: node.at }] as const
  })
  const windows = windowsIn(step, reader).map(([node]) => {
    const keys = reader.members(node).map((member) => {
      const value = readTotals(member, 'window', reader)
      if (Object.keys(value).length === 0)
        reader.wrong(member, `"${member.name}" is empty`, 'write 0 to expect no entry')
      return [member.name, { value, at: member.at }] as const
    })
    if (keys.length === 0) reader.wrong(node, `"${node.name}" is empty`, 'name a key, with the count that it must have')
    return [node.name, new Map(keys)] as const
  })
  return { timers: new Map(timers), windows: new Map(windows) }
}

function declaredIn<T extends Timer | Window>(
  section: DocumentNode,
  noun: string,
  declared: readonly T[],
  reader: CaseReader,
): [DocumentNode, T][] {
  const names = declared.map(({ name }) => name)
  return reader
    .members(section)
    .filter(({ name, at }) => reader.knows(noun, name, at, names))
    .map((node) => [node, declared[names.indexOf(node.name)] as T])
}

const timersIn = (node: DocumentNode, reader: CaseReader): [DocumentNode, Timer][] =>
  declaredIn(node.get('timers'), 'timer', reader.model.model.timers ?? [], reader)
const windowsIn = (node: DocumentNode, reader: CaseReader): [DocumentNode, Window][] =>
  declaredIn(node.get('windows'), 'window', reader.model.model.windows ?? [], reader)

/** A timer may be written as only its `due`, and a window's key as only its `count`. */
const isShort = (node: DocumentNode): boolean => node.present && typeof node.value !== 'object'

function readTimer(node: DocumentNode, { event }: Timer, kind: string, reader: CaseReader): ExpectedTimer {
  if (isShort(node)) return { at: node.at, due: readWhen(node, 1, reader), fields: {} }
  const type = required(reader.model.events.byId, idOf(event))
  reader.keys(node, 'a timer', keysOf(kind))
  reader.checkFields(node.get('fields'), [type])
  const fields = isJsonObject(node.get('fields').value) ? reader.fields(node.get('fields'), type.name, [type]) : {}
  return { at: node.at, due: readWhen(node.get('due'), 1, reader), fields }
}

/** `sign` says whether a duration leads forwards or backwards. */
function readWhen(node: DocumentNode, sign: 1 | -1, reader: CaseReader): When | undefined {
  function parse(text: string): When | undefined {
    // A small number is far more likely to be a duration without its unit than a moment in 1970.
    const [duration, time] = [parseDuration(text), /^\d{1,11}$/.test(text) ? undefined : parseTime(text)]
    return duration !== undefined ? (now) => now + sign * duration : time === undefined ? undefined : () => time
  }
  return reader.parsed(node, parse, 'write a duration such as 30s, or a time such as 2025-03-01T08:00:00Z')
}

function jsonText(fields: JsonObject, node: DocumentNode, reader: CaseReader): string {
  try {
    return writeJson(fields)
  } catch {
    reader.wrong(node, 'an event cannot hold .nan or .inf', 'write a finite number')
    return '{}'
  }
}

type Totals = { count?: number; sum?: number; values?: JsonObject[string][] }

function readTotals(node: DocumentNode, kind: string, reader: CaseReader): Totals {
  if (!isShort(node)) reader.keys(node, "a window's key", keysOf(kind))
  const [count, sum, values] = [isShort(node) ? node : node.get('count'), node.get('sum'), node.get('values')]
  if (values.present && !Array.isArray(values.value)) reader.wrong(values, '"values" must be a list', 'write [1, 2]')
  const wholeNumber = (text: string) => (/^\d{1,15}$/.test(text) ? Number(text) : undefined)
  const number = (text: string) => (text !== '' && Number.isFinite(Number(text)) ? Number(text) : undefined)
  return {
    ...(count.present && { count: reader.parsed(count, wholeNumber, 'write a whole number') ?? 0 }),
    ...(sum.present && { sum: reader.parsed(sum, number, 'write a number') ?? 0 }),
    ...(values.present && { values: values.items().map((item) => reader.data(item, undefined)) }),
  }
}

/** In their stored form. A `count` stands for so many ones, or for values that add up to its `sum`. */
function readValues(node: DocumentNode, reader: CaseReader): unknown[] {
  reader.oneOf(node, 'the window', ['values', 'count'])
  reader.oneOf(node, 'the window', ['values', 'sum'])
  const { count, sum, values } = readTotals(node, 'givenWindow', reader)
  if (values) return values.map((value) => (typeof value === 'number' ? value : encodeItem(value)))
  if (count !== undefined && count <= MAX_GIVEN_COUNT)
    return Array.from({ length: count }, (_, nth) => (sum === undefined ? 1 : nth === 0 ? sum : 0))
  reader.wrong(node, 'a window needs its "values", or a "count"', `a count goes up to ${MAX_GIVEN_COUNT}`)
  return []
}
