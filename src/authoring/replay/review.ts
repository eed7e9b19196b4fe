// What `pdpa replay` prints of a decision or a dead letter.
import type { CompiledModel } from '../../engine/plan.ts'
import type { DeadLetter } from '../../runtime/dead-letters/letter.ts'
import type { JsonObject } from '../../text/json.ts'
import { withheldParts } from '../../text/withholding.ts'
import {
  type AlbumRecord,
  type DecisionRecord,
  formatPath,
  isoTime,
  plainAlbums,
  plainTimers,
  plainWindows,
} from '../decision-record.ts'
import { memberPath, show } from '../differences.ts'
import type { LetterRun } from './dead-letter.ts'
import { titleOf } from './log-entries.ts'
import type { Replay } from './replay.ts'

const MAX_ITEMS_SHOWN = 20

const row = (label: string, text: string): string => `  ${label.padEnd(8)}${text}`

export function reviewDecision(
  decision: DecisionRecord,
  { verdict, changes, caveats }: Replay,
  model: CompiledModel,
): string[] {
  return [
    `${titleOf({ decision })} id ${decision.id}`,
    ...decisionLines(decision, model),
    row('replay', verdict),
    ...changes.map(({ where, left, right }) => row('', `${where}: was ${show(left)}, now ${show(right)}`)),
    ...caveats.map((caveat) => row('note', caveat)),
  ]
}

export function reviewLetter(letter: DeadLetter, run: LetterRun | string, model: CompiledModel): string[] {
  const head = [`${titleOf({ letter })} dead letter ${letter.id}`, row('cause', letter.cause)]
  if (typeof run === 'string') return [...head, row('replay', `impossible: ${run}`)]
  return [
    ...head,
    ...run.decisions.flatMap((decision) => decisionLines(decision, model)),
    ...(run.error === undefined ? [] : [row('failed', run.error)]),
    row('replay', 'not exact: a dead letter holds no context, so this is how its event fares now on none'),
    ...withheldParts(letter).map((part) => row('note', `the letter lacks ${part}`)),
  ]
}

function decisionLines(decision: DecisionRecord, model: CompiledModel): string[] {
  const { trigger, event, eventTime, timer, path, outputs, failure, resumed } = decision
  const albums = [...plainAlbums(decision, model)]
  const timers = Array.from(plainTimers(decision), ([name, one]): [string, AlbumRecord] => [`timers.${name}`, one])
  const windows = Array.from(plainWindows(decision), ([name, uses]): [string, AlbumRecord] => {
    const only = (...members: string[]): JsonObject =>
      Object.fromEntries(
        Object.entries(uses).flatMap(([key, use]) => {
          const some = Object.entries(use).filter(([member]) => members.includes(member))
          return some.length > 0 ? [[key, Object.fromEntries(some)]] : []
        }),
      )
    return [`windows.${name}`, { read: only('count', 'sum', 'values'), written: only('cleared', 'added') }]
  })
  const items = (label: string, part: 'read' | 'written'): string[] =>
    [...albums, ...timers, ...windows].flatMap(([name, album]) => {
      const lines = Object.entries(album[part]).map(
        ([key, item]) => `${memberPath(name, key)}: ${show(item ?? undefined)}`,
      )
      const more = lines.splice(MAX_ITEMS_SHOWN).length
      return [...lines, ...(more > 0 ? [`and ${more} more of ${name}`] : [])].map((line) => row(label, line))
    })
  return [
    row('in', `${trigger} ${show(event ?? {})}`),
    ...(resumed ? [row('trigger', `${resumed.trigger} ${show(resumed.event ?? {})}`)] : []),
    ...(eventTime === undefined
      ? []
      : [row('time', `${isoTime(eventTime)}${timer ? `, when timer ${timer} fired` : ''}`)]),
    ...(path.length > 0 ? [row('path', formatPath(path))] : []),
    ...albums.flatMap(([name, { size, keys }]) =>
      size === undefined ? [] : row('read', `the ${keys ? 'keys' : 'size'} of ${name}: ${show(keys ?? size)}`),
    ),
    ...items('read', 'read'),
    ...items('wrote', 'written'),
    ...outputs.map(({ name, event, record, call, to }) =>
      row(
        call ? 'call' : 'out',
        `${call ? `${to} with ` : ''}${name} ${show(event ?? {})}${record ? ` as ${show(record)}` : ''}`,
      ),
    ),
    ...(failure === undefined ? [] : [row('failed', failure)]),
  ]
}
