import type { LinkedAlbum } from '../../context/linked-album.ts'
import type { AlbumContents } from '../../context/stores/memory.ts'
import type { CompiledModel } from '../../engine/plan.ts'
import type { Report } from '../../errors/diagnostics.ts'
import { inputTriggersOf } from '../../model/triggers.ts'
import type { Occasion } from '../../runtime/in-memory/context.ts'
import { type DocumentNode, reportRepeatedKeys } from '../../text/document.ts'
import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import { valueAt } from '../../text/shape.ts'
import { DURATION_HINT, parseDuration, parseTime, TIME_HINT } from '../../text/times.ts'
import { seedWords } from '../outcomes.ts'
import { readCall, readResumption } from './calls.ts'
import { CaseReader, keysOf } from './case-reader.ts'
import {
  type Expected,
  type ExpectedEvent,
  type TestCase,
  type TestInput,
  type TestStep,
  UNKNOWN_ITEM,
} from './cases.ts'
import { readExpectedTime, readGivenTime } from './read-time.ts'

const DEFAULT_CLOCK = Date.UTC(2025, 0, 1)
const EXPECTATIONS = ['out', 'calls', 'outRecord', 'context', 'timers', 'windows', 'path', 'fails']

/** Throws every fault of the file at once. */
export function readCases(document: DocumentNode, model: CompiledModel, report: Report): TestCase[] {
  const reader = new CaseReader(model, report)
  reportRepeatedKeys(document, 'error', report)
  reader.keys(document, 'a test file', keysOf('file'))
  const hint = 'list the cases, each with a "name" and "steps"'
  const cases = reader
    .list(reader.require(document, 'the file', 'cases', hint), hint)
    .map((node) => readCase(node, reader))
  report.throwIfFailed()
  return cases
}

function readCase(node: DocumentNode, reader: CaseReader): TestCase {
  reader.keys(node, 'a case', keysOf('case'))
  const given = node.get('given')
  reader.keys(given, '"given"', keysOf('given'))
  const hint = 'list the events, each as "- in:" with what is expected of it'
  const list = reader.list(reader.require(node, 'the case', 'steps', hint), hint)

  const clock = reader.parsed(given.get('clock'), parseTime, TIME_HINT) ?? DEFAULT_CLOCK
  let now = clock
  const steps = list.map((step) => {
    now += reader.parsed(step.get('after'), parseDuration, DURATION_HINT) ?? 0
    return readStep(step, now, reader)
  })
  const expects = ({ out, calls, outRecord, path, fails, context, timers, windows }: TestStep): unknown =>
    out || calls || outRecord || path || fails || context.size || timers.size || windows.size
  if (!reader.report.failed && !steps.some(expects))
    reader.report.error(
      'no-expectation',
      'this case expects nothing',
      node.at,
      `give a step ${EXPECTATIONS.join(', ')}`,
    )
  const known = reader.model.model.tasks.flatMap(({ parameters }) => parameters.map(({ name }) => name))
  const parameters = reader
    .members(given.get('parameters'))
    .filter(({ name, at }) => reader.knows('parameter', name, at, known))
  return {
    name: reader.text(reader.require(node, 'the case', 'name', 'say what it shows')),
    at: node.at,
    context: readGivenContext(given, reader),
    time: readGivenTime(given, clock, reader),
    parameters: parameters.map((parameter) => ({ key: parameter.name, value: reader.text(parameter) })),
    occasion: { now: clock, ...readSeed(given.get('seed'), reader) },
    executionId: reader.integer(given.get('executionId')),
    steps,
  }
}

/** One number, or the five of a decision's record. */
function readSeed(node: DocumentNode, reader: CaseReader): Omit<Occasion, 'now'> {
  const numbers = node.items().map((item) => reader.integer(item) ?? 0)
  if (numbers.length <= 1) return { seed: seedWords(numbers[0] ?? 1), nextId: 1 }
  if (numbers.length !== 5) reader.wrong(node, 'a seed is one number, or five', 'copy it whole from the decision log')
  return { seed: numbers.slice(0, 4), nextId: numbers[4] ?? 1 }
}

function readGivenContext(given: DocumentNode, reader: CaseReader): Map<string, AlbumContents> {
  const context = new Map<string, AlbumContents>()
  for (const { node, album } of reader.albums(given.get('context')))
    context.set(node.name, {
      items: new Map(reader.members(node).map((item) => [item.name, reader.item(item, album)])),
    })
  for (const { node } of reader.albums(given.get('otherItems'))) {
    const items = new Map(context.get(node.name)?.items)
    const keys = Array.isArray(node.value) && node.items().map((key) => reader.text(key))
    for (const key of keys || []) if (!items.has(key)) items.set(key, UNKNOWN_ITEM)
    context.set(node.name, { items, size: items.size + (keys ? 0 : (reader.integer(node) ?? 0)) })
  }
  return context
}

function readStep(node: DocumentNode, now: number, reader: CaseReader): TestStep {
  reader.keys(node, 'a step', keysOf('step'))
  for (const key of EXPECTATIONS) {
    const hint = key === 'out' ? 'write [] to expect no event' : 'fill it in, or remove it'
    if (node.get(key).value === null) reader.wrong(node.get(key), `"${key}" is empty`, hint)
  }
  reader.oneOf(node, 'the step', ['fails', 'out'])
  reader.oneOf(node, 'the step', ['fails', 'outRecord'])
  const expected = <T>(key: string, read: (node: DocumentNode) => T): Expected<T> | undefined =>
    node.get(key).present ? { value: read(node.get(key)), at: node.get(key).at } : undefined
  return {
    at: node.at,
    now,
    waits: node.get('after').present,
    input: readInput(node, reader),
    calls: expected('calls', (calls) => calls.items().map((item) => readCall(item, reader))),
    out: expected('out', (out) => out.items().map((item) => readExpectedEvent(item, reader))),
    outRecord: expected('outRecord', (one) =>
      Array.isArray(one.value)
        ? one.items().map((item) => readOutRecord(item, reader, true))
        : readOutRecord(one, reader),
    ),
    path: expected('path', (path) => path.items().map((item) => readPathStep(item, reader))),
    fails: expected('fails', (fails) => readCause(fails, reader)),
    context: new Map(
      reader.albums(node.get('context')).map(({ node, album }) => [node.name, readExpectedItems(node, album, reader)]),
    ),
    ...readExpectedTime(node, reader),
  }
}

/** Undefined for a step that only lets time pass. */
function readInput(node: DocumentNode, reader: CaseReader): TestInput | undefined {
  const ofEvent = ['record', 'properties', 'eventTime', 'resume'].some((key) => node.get(key).present)
  if (node.get('in').value === undefined && node.get('after').present && !ofEvent) return undefined
  const record = node.get('record')
  reader.keys(record, '"record"', keysOf('record'))
  const given = reader.require(node, 'the step', 'in', "give the event's fields")
  const { event, payload, resume } = node.get('resume').present
    ? readReply(given, node.get('resume'), reader)
    : { ...readTrigger(given, reader), resume: undefined }
  return {
    event,
    resume,
    record: {
      payload,
      key: record.get('key').present ? reader.text(record.get('key')) : undefined,
      headers: reader.texts(record.get('headers')),
      timestamp: reader.parsed(record.get('timestamp'), parseTime, TIME_HINT),
    },
    properties: reader.texts(node.get('properties')),
    time: reader.parsed(node.get('eventTime'), parseTime, TIME_HINT),
  }
}

function readReply(
  node: DocumentNode,
  place: DocumentNode,
  reader: CaseReader,
): Pick<TestInput, 'event' | 'resume'> & { payload: string } {
  reader.keys(place, '"resume"', keysOf('resume'))
  const trigger = reader.require(place, '"resume"', 'trigger', 'give the event that began the execution')
  const { resume, takes } = readResumption(place, readTrigger(trigger, reader), reader) ?? {}
  if (!takes) return { event: '', payload: '', resume }
  return { event: takes.name, payload: reader.json(reader.event(node, [takes]).fields, undefined, [takes]), resume }
}

function readTrigger(node: DocumentNode, reader: CaseReader): { event: string; payload: string } {
  const usual = inputTriggersOf(reader.model.model)
  const { name, fields } = reader.event(
    node,
    reader.triggers.filter(({ name }) => usual.includes(name)),
  )
  const [sole, second] = usual
  const hint = `say which, as in "in: { ${sole}: { … } }"`
  if (node.present && name === undefined && second !== undefined)
    reader.report.error('no-event-name', 'several events start this policy', node.at, hint)
  return { event: name ?? sole ?? '', payload: reader.json(fields, name ?? sole, reader.triggers) }
}

function readExpectedEvent(node: DocumentNode, reader: CaseReader): ExpectedEvent {
  const { name, fields } = reader.event(node, reader.results)
  if (fields.present && !isJsonObject(fields.value))
    reader.wrong(fields, 'an event must be a mapping of its fields', 'write { field: value }, or { Name: {} }')
  return { name, value: reader.fields(fields, name, reader.results), at: node.at }
}

/** Holds only the members that are to be compared. In a list, one that is empty keeps an event's place. */
function readOutRecord(node: DocumentNode, reader: CaseReader, isListed = false): JsonObject {
  reader.keys(node, '"outRecord"', keysOf('outRecord'))
  const members = node.members().map((member) => {
    const value = member.name === 'headers' ? (reader.texts(member) ?? {}) : member.present ? reader.text(member) : null
    return [member.name, value]
  })
  if (members.length === 0 && !isListed)
    reader.wrong(node, '"outRecord" is empty', 'give its "key", its "headers" or both')
  return Object.fromEntries(members)
}

function readCause(node: DocumentNode, reader: CaseReader): string {
  if (typeof node.value === 'boolean' || node.value === '')
    reader.wrong(node, '"fails" needs some text', 'give a part of the cause')
  return reader.text(node)
}

function readPathStep(node: DocumentNode, reader: CaseReader): string {
  const [name = '', task] = reader.text(node).split('/')
  const states = reader.model.model.policies.flatMap(({ states }) => states)
  const tasks = states.filter((state) => state.name === name).flatMap(({ tasks }) => tasks.map(({ task }) => task.name))
  const names = states.map(({ name }) => name)
  if (reader.knows('state', name, valueAt(node), names) && task !== undefined)
    reader.knows('task', task, valueAt(node), tasks, `state "${name}"`)
  return reader.text(node)
}

function readExpectedItems(node: DocumentNode, { type, definition }: LinkedAlbum, reader: CaseReader): Expected<Json> {
  if (definition.from) reader.wrong(node, `no step can change the table "${node.name}"`, 'its rows go under "given"')
  if (!node.present) reader.wrong(node, `"${node.name}" is empty`, 'write {} to expect no items')
  const items = reader.members(node).map((item) => [item.name, reader.data(item, type)])
  return { value: Object.fromEntries(items), at: node.at }
}
