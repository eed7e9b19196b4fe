// Writes a decision, or a dead letter, as a case for `pdpa test`.
import { Document, isScalar, visit } from 'yaml'
import type { CompiledModel } from '../../engine/plan.ts'
import { usesOnlyEcmascript } from '../../model/logic-sites.ts'
import type { DeadLetter } from '../../runtime/dead-letters/letter.ts'
import { MASKED } from '../../runtime/thread/decision-mask.ts'
import type { Json, JsonObject } from '../../text/json.ts'
import { withheldParts } from '../../text/withholding.ts'
import { decodeItem, encodeItem } from '../../values/item-codec.ts'
import { itemAsJson } from '../../values/item-json.ts'
import { writeJson } from '../../values/json-values.ts'
import { samePlain, toPlain } from '../../values/plain.ts'
import { recordsSent } from '../changes.ts'
import {
  type AlbumRecord,
  albumNamed,
  albumsOf,
  callOf,
  type DecisionRecord,
  isoTime,
  mapValues,
  plainAlbums,
  plainTimers,
  plainWindows,
  stepName,
  unmasked,
  type WindowRecord,
  withoutCall,
  withoutPlace,
} from '../decision-record.ts'
import { STORED } from '../testing/cases.ts'
import { eventTimeOf, type LetterRun } from './dead-letter.ts'
import { titleOf } from './log-entries.ts'
import { maskedInputs, recordOf } from './replay.ts'

const MAX_FLOW_WIDTH = 80

const orNothing = <T extends object>(object: T): T | undefined =>
  Object.values(object).some((value) => value !== undefined) ? object : undefined

const present = (items: JsonObject): JsonObject =>
  Object.fromEntries(Object.entries(items).filter(([, item]) => item !== null))

/** The keys of the items that logic only listed, or the number of those that it only counted. */
function otherItems({ read, keys, size = 0 }: AlbumRecord): string[] | number | undefined {
  if (keys) return orNothing(keys.filter((key) => !Object.hasOwn(read, key)))
  return Math.max(size - Object.keys(present(read)).length, 0) || undefined
}

const timeText = (time: number | undefined): string | undefined => (time === undefined ? undefined : isoTime(time))

/** All that is known to be left in each album or timer that was changed. */
function afterWrites(all: Record<string, AlbumRecord>): object | undefined {
  return orNothing(mapValues(all, ({ read, written }) => orNothing(written) && present({ ...read, ...written })))
}

function byWindow(decision: DecisionRecord, convert: (use: WindowRecord) => object | undefined): object | undefined {
  return orNothing(mapValues(Object.fromEntries(plainWindows(decision)), (uses) => orNothing(mapValues(uses, convert))))
}

function givenTime(decision: DecisionRecord): object {
  const timers = mapValues(Object.fromEntries(unmasked(decision.timers)), ({ read }) =>
    orNothing(
      mapValues(read, (timer) =>
        timer ? { due: isoTime(timer.at), setAt: isoTime(timer.setAt), fields: timer.fields } : undefined,
      ),
    ),
  )
  const at = timeText(decision.eventTime)
  const windows = byWindow(decision, ({ count, sum, values }) =>
    count ? { at, ...(values ? { values } : { count, sum: sum ?? undefined }) } : undefined,
  )
  return { timers: orNothing(timers), windows }
}

function windowAfter({ count = 0, values, cleared, added }: WindowRecord): object | undefined {
  if (!cleared && !added) return undefined
  const earlier = cleared || count === 0 ? [] : values
  return earlier ? { values: [...earlier, ...(added ?? [])] } : { count: count + (added?.length ?? 0) }
}

/** The case expects what was logged. */
export function decisionAsCase(decision: DecisionRecord, model: CompiledModel): string {
  const { time, seed, id, trigger, event, eventTime, properties } = decision
  const [albums, plain] = [Object.fromEntries(albumsOf(decision)), Object.fromEntries(plainAlbums(decision, model))]
  const { key, headers, timestamp } = recordOf(decision)
  const givenItems = ({ read }: AlbumRecord, name: string): JsonObject | undefined => {
    const items = mapValues(present(read), (item) => givenItem(writeJson(item), name, model))
    // A table that a case does not give has the rows of its file.
    return albumNamed(model, name)?.definition.from ? items : orNothing(items)
  }
  const given = {
    clock: new Date(time).toJSON(),
    seed,
    executionId: id === seed[4] ? undefined : id,
    context: orNothing(mapValues(albums, givenItems)),
    otherItems: orNothing(mapValues(albums, otherItems)),
    ...givenTime(decision),
  }
  const step = {
    resume: resumption(decision),
    in: { [trigger]: event ?? {} },
    eventTime: timeText(eventTime),
    record: orNothing({
      key: key instanceof Uint8Array ? Buffer.from(key).toString('base64') : key,
      headers: headers && orNothing(headers),
      timestamp,
    }),
    properties,
    ...expectations(decision),
    context: afterWrites(plain),
    timers: afterWrites(Object.fromEntries(plainTimers(decision))),
    windows: byWindow(decision, windowAfter),
  }
  const comments = maskedInputs(decision).map((gap) => `${gap}; fill in what is missing`)
  return formatCase({ name: titleOf({ decision }), given, steps: [step] }, comments)
}

/** The case expects what the policy does with the event now, which is for its author to correct. */
export function letterAsCase(letter: DeadLetter, { event, fields, decisions, error }: LetterRun): string {
  const step = {
    resume: decisions[0] && resumption(decisions[0]),
    in: { [event]: fields },
    eventTime: timeText(eventTimeOf(letter)),
    record: orNothing({
      key: typeof letter.key === 'string' ? letter.key : undefined,
      headers: letter.headers && orNothing(letter.headers),
    }),
    ...(decisions[0] ? expectations(decisions[0]) : { fails: error }),
  }
  const comments = [
    `the dead letter's cause: ${letter.cause}`,
    'this expects what happens now, with no context; change it to what should',
    ...withheldParts(letter).map((part) => `the letter lacks ${part}; fill it in if logic reads it`),
  ]
  return formatCase({ name: titleOf({ letter }), given: { clock: letter.time }, steps: [step] }, comments)
}

function resumption({ resumed }: DecisionRecord): object | undefined {
  return resumed && { state: resumed.state, trigger: { [resumed.trigger]: resumed.event ?? {} } }
}

function expectations(whole: DecisionRecord): object {
  const [decision, call] = [withoutCall(whole), callOf(whole)]
  const { outputs, failure, masked, path } = decision
  if (failure !== undefined) return { fails: withoutPlace(failure).replace(/^policy ".*?": /, '') }
  const shown = (fields: JsonObject) =>
    Object.entries(fields).filter(([, value]) => !masked || !writeJson(value).includes(`"${MASKED}"`))
  const events = outputs.map(({ name, event }) => ({ [name]: Object.fromEntries(shown(event ?? {})) }))
  const outRecord = outputs.some(({ record }) => record)
    ? recordsSent(decision).map((record) =>
        Object.fromEntries(Object.entries(record).filter(([, part]) => !writeJson(part).includes(`"${MASKED}"`))),
      )
    : undefined
  const calls = call && [{ ...call, request: Object.fromEntries(shown(call.request)) }]
  return { calls, out: events.length === 1 ? events[0] : events, outRecord, path: path.map(stepName) }
}

/** An item as plain JSON, or in its stored form if logic could tell the two apart. */
function givenItem(text: string, album: string, model: CompiledModel): Json {
  const type = albumNamed(model, album)?.type
  const json = itemAsJson(text, type)
  const seesPlain = usesOnlyEcmascript(model.model)
  try {
    const back = type?.fromJson(json)
    if (seesPlain ? samePlain(toPlain(decodeItem(text, type), type), toPlain(back, type)) : encodeItem(back) === text)
      return json
  } catch {
    // Items are stored unchecked, so one may break its own schema.
  }
  return { [STORED]: text }
}

/** An entry for the list under `cases:`, indented to be appended to it. */
export function formatCase(testCase: object, comments: readonly string[]): string {
  const document = new Document([testCase], { aliasDuplicateObjects: false })
  visit(document, {
    Collection(_key, collection) {
      const isLeaf = collection.items.every((item) => isScalar(item) || isScalar(Object(item).value))
      collection.flow = isLeaf && String(collection).length <= MAX_FLOW_WIDTH
    },
  })
  const lines = [
    ...comments.flatMap((comment) => comment.split(/[\r\n]+/)).map((line) => `# ${line}`),
    ...document.toString({ lineWidth: 0, blockQuote: false }).trimEnd().split('\n'),
  ]
  return lines.map((line) => `  ${line}`).join('\n')
}
