// Runs a logged decision again, on the context, timers, windows, clock and random numbers that its record holds.

import { nameOf } from '../../context/linked-album.ts'
import type { AlbumContents } from '../../context/stores/memory.ts'
import type { Arrival } from '../../runtime/commit/effects.ts'
import { openContext } from '../../runtime/in-memory/context.ts'
import type { LocalPolicy } from '../../runtime/in-memory/policy.ts'
import { MASKED } from '../../runtime/thread/decision-mask.ts'
import type { Json } from '../../text/json.ts'
import { payloadFromJson } from '../../text/payload.ts'
import { withheldParts } from '../../text/withholding.ts'
import { writeJson } from '../../values/json-values.ts'
import { type Change, changesBetween } from '../changes.ts'
import { type AlbumRecord, albumsOf, type DecisionRecord, formatPath } from '../decision-record.ts'
import { giveTime } from '../local-time.ts'
import { decide, inheriting, type Outcome, resumingIn, stagedAt } from '../outcomes.ts'
import { UNKNOWN_ITEM } from '../testing/cases.ts'
import { loggedTime, timeInputs, unloggedTime } from './logged-time.ts'

export interface Replay {
  /** From the logged decision to the new one. */
  readonly changes: readonly Change[]
  /** Why a difference, or its absence, may not mean what it seems to. */
  readonly caveats: readonly string[]
  /** It is not exact if the record lacks something that the policy used. */
  readonly verdict: 'identical' | 'different' | 'not exact'
}

export async function replay(logged: DecisionRecord, policy: LocalPolicy): Promise<Replay> {
  const { trigger, event, time: now, seed, id } = logged
  if (event === null) return impossible('its event could not be written to the log')
  if (!policy.model.events.byName.has(trigger)) return impossible(`this model has no event "${trigger}"`)

  // A table has only the rows that were logged, whatever its file holds today.
  const given = new Map<string, AlbumContents>(
    policy.model.tables.map((table) => [nameOf(table), { items: new Map() }]),
  )
  for (const [name, album] of albumsOf(logged)) given.set(name, contentsOf(album))
  // The items count as written at the decision's own time, so none of them has expired.
  const context = await openContext(policy.model, { now, seed: seed.slice(0, 4), nextId: seed[4] ?? id }, given)
  await giveTime(context, policy.model, loggedTime(logged))
  const [{ decisions, error }] = (await decide(policy, context, [recordOf(logged)], trigger)) as [Outcome]
  const [again] = decisions
  const hidden = maskedInputs(logged)
  if (!again) return impossible(...hidden, `its event cannot be read: ${error}`)

  // A result that the log masks cannot be compared.
  const sections = { album: logged.context, timer: logged.timers, window: logged.windows }
  const maskedTopics = Object.entries(sections).flatMap(([noun, section = {}]) =>
    Object.keys(section).flatMap((name) => (section[name] === MASKED ? `${noun} ${name}` : [])),
  )
  const isShown = ({ left, topic }: Change): boolean => left !== MASKED && !maskedTopics.includes(topic)
  const changes = changesBetween(logged, again, policy.model)
  const shown = changes.filter((change) => !(logged.masked || change.topic === 'outRecord') || isShown(change))
  const [left, right] = [formatPath(logged.path), formatPath(again.path)]
  const gaps = [...hidden, ...unloggedReads(logged, again), ...unloggedTime(logged, again)]
  return {
    changes: left === right ? shown : [{ topic: 'path', where: 'path', left, right }, ...shown],
    caveats: [
      ...gaps,
      ...(shown.length < changes.length ? ['what the log masks in the results was not compared'] : []),
      ...otherVersion(logged, again),
    ],
    verdict: gaps.length > 0 ? 'not exact' : shown.length > 0 || left !== right ? 'different' : 'identical',
  }
}

const impossible = (...caveats: string[]): Replay => ({ changes: [], caveats, verdict: 'not exact' })

function contentsOf({ read, keys = [], size }: AlbumRecord): AlbumContents {
  const known = Object.entries(read).flatMap(([key, item]) => (item === null ? [] : [[key, writeJson(item)] as const]))
  return { items: new Map([...keys.map((key) => [key, UNKNOWN_ITEM] as const), ...known]), size }
}

export function recordOf(logged: DecisionRecord): Omit<Arrival, 'position'> {
  const { event, id, source, record = {}, properties, eventTime, timer, resumed } = logged
  return {
    payload: writeJson(event),
    key: source?.key === undefined ? undefined : payloadFromJson(source.key),
    headers: typeof record.headers === 'object' ? record.headers : undefined,
    timestamp: typeof record.timestamp === 'number' ? record.timestamp : undefined,
    origin: inheriting(
      {
        executionId: id,
        properties,
        resume: resumed && resumingIn(resumed.policy, resumed.state, resumed.trigger, writeJson(resumed.event)),
      },
      stagedAt(eventTime, timer),
    ),
  }
}

/** What the execution was given, and the log does not show. */
export function maskedInputs(decision: DecisionRecord): string[] {
  const { masked, event, record, properties, withheldProperties, source, context = {} } = decision
  const isMasked = (part: unknown): boolean => writeJson(part).includes(`"${MASKED}"`)
  const names = (noun: string, parts: [string, unknown][]): string[] =>
    parts.filter(([, part]) => isMasked(part)).map(([name]) => `${noun} "${name}"`)
  const parts = [
    ...names('field', Object.entries<Json>(event ?? {})),
    ...names("the trigger's field", Object.entries<Json>(decision.resumed?.event ?? {})),
    ...names(
      'album',
      Object.entries(context).map(([name, album]) => [name, typeof album === 'string' ? album : album.read]),
    ),
    ...timeInputs(decision).flatMap(([what, found]) => (isMasked(found) ? what : [])),
    ...names("the record's", Object.entries({ key: record && source?.key, ...record, properties })),
  ]
  const hidden = [
    ...(masked ? parts : []),
    ...withheldParts({ withheldHeaders: record?.withheldHeaders, withheldProperties }),
  ]
  return hidden.length > 0 ? [`the log masks ${hidden.join(', ')}`] : []
}

/** A changed policy may look at context that the logged one did not, and the record cannot say what was there. */
function unloggedReads(logged: DecisionRecord, again: DecisionRecord): string[] {
  return albumsOf(again).flatMap(([name, { read, size, keys }]) => {
    const known = logged.context?.[name] ?? { read: {}, written: {} }
    if (typeof known === 'string') return []
    const isLogged = (key: string): boolean => Object.hasOwn(known.read, key) || known.keys?.includes(key) === false
    const asked = [
      ...(keys && !known.keys ? ['the keys'] : size !== undefined && known.size === undefined ? ['the size'] : []),
      ...Object.keys(read)
        .filter((key) => !isLogged(key))
        .slice(0, 3)
        .map((key) => `item ${JSON.stringify(key)}`),
    ]
    return asked.length > 0 ? `it now reads ${asked.join(', ')} of album "${name}", which the log does not hold` : []
  })
}

function otherVersion(logged: DecisionRecord, again: DecisionRecord): string[] {
  if (logged.model !== again.model)
    return [`it was logged by another version of the model: ${logged.model}, not ${again.model}`]
  return logged.parameters === again.parameters
    ? []
    : ['it was logged with other task parameters; name the config that it ran with']
}
