// Runs a logged decision again, on the context, clock and random numbers that its record holds.

import { withheldParts } from '../../runtime/dead-letters/withholding.ts'
import { MASKED } from '../../runtime/thread/decision-mask.ts'
import type { Json } from '../../text/json.ts'
import { payloadFromJson } from '../../text/payload.ts'
import { writeJson } from '../../values/json-values.ts'
import { type AlbumRecord, albumsOf, type DecisionRecord, formatPath } from '../decision-record.ts'
import { type Change, changesBetween, effectsOf } from '../effects.ts'
import type { AlbumContents, Harness, Occasion, Outcome } from '../harness.ts'
import { UNKNOWN_ITEM } from '../testing/cases.ts'

export interface Replay {
  /** From the log to now. */
  readonly changes: readonly Change[]
  /** Why a difference, or its absence, may not mean what it seems to. */
  readonly caveats: readonly string[]
  /** False if the record lacks something that the policy used. */
  readonly exact: boolean
}

export function replay(logged: DecisionRecord, harness: Harness): Replay {
  const { trigger, event } = logged
  if (event === null) return impossible('its event could not be written to the log')
  if (!harness.model.events.byName.has(trigger)) return impossible(`this model has no event "${trigger}"`)

  harness.fill(new Map(albumsOf(logged).map(([name, album]) => [name, contentsOf(album)])))
  const [{ decisions, unreadable }] = harness.run([writeJson(event)], occasionOf(logged)) as [Outcome]
  const [again] = decisions
  const hidden = maskedInputs(logged)
  if (!again) return impossible(...hidden, `its event cannot be read: ${unreadable}`)

  // What was masked on its way out cannot be compared.
  const isShown = ({ left, topic }: Change): boolean =>
    left !== MASKED && logged.context?.[topic.replace(/^album /, '')] !== MASKED
  const changes = changesBetween(effectsOf(logged, harness), effectsOf(again, harness))
  const shown = changes.filter((change) => !(logged.masked || change.topic === 'outRecord') || isShown(change))
  const [left, right] = [formatPath(logged.path), formatPath(again.path)]
  const gaps = [...hidden, ...unloggedReads(logged, again)]
  return {
    changes: left === right ? shown : [{ topic: 'path', where: 'path', left, right }, ...shown],
    caveats: [
      ...gaps,
      ...(shown.length < changes.length ? ['what the log masks in the results was not compared'] : []),
      ...otherVersion(logged, again),
    ],
    exact: gaps.length === 0,
  }
}

const impossible = (...caveats: string[]): Replay => ({ changes: [], caveats, exact: false })

export function contentsOf({ read, keys = [], size }: AlbumRecord): AlbumContents {
  const known = Object.entries(read).flatMap(([key, item]) => (item === null ? [] : [[key, writeJson(item)] as const]))
  return { items: new Map([...keys.map((key) => [key, UNKNOWN_ITEM] as const), ...known]), size }
}

export function occasionOf({ time, seed, trigger, id, source, record = {}, properties }: DecisionRecord): Occasion {
  const details = {
    key: source?.key === undefined ? undefined : payloadFromJson(source.key),
    headers: typeof record.headers === 'object' ? record.headers : undefined,
    timestamp: typeof record.timestamp === 'number' ? record.timestamp : undefined,
    inherits: { executionId: id, properties },
  }
  return { now: time, seed: seed.slice(0, 4), firstId: seed[4] ?? id, event: trigger, details }
}

/** What the execution was given, and the log does not show. */
export function maskedInputs(decision: DecisionRecord): string[] {
  const { masked, event, record, properties, withheldProperties, source, context = {} } = decision
  const isMasked = (part: unknown): boolean => writeJson(part).includes(`"${MASKED}"`)
  const names = (noun: string, parts: [string, unknown][]): string[] =>
    parts.filter(([, part]) => isMasked(part)).map(([name]) => `${noun} "${name}"`)
  const parts = [
    ...names('field', Object.entries<Json>(event ?? {})),
    ...names(
      'album',
      Object.entries(context).map(([name, album]) => [name, typeof album === 'string' ? album : album.read]),
    ),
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
