// The timers and windows that a logged decision had, and what a changed policy asks of them that the log cannot say.
import { MASKED } from '../../runtime/thread/decision-mask.ts'
import { writeJson } from '../../values/json-values.ts'
import { type DecisionRecord, unmasked } from '../decision-record.ts'
import type { GivenTime } from '../local-time.ts'

export function loggedTime({ timers, windows, time, eventTime: at = time }: DecisionRecord): GivenTime {
  return {
    timers: unmasked(timers).flatMap(([name, { read }]) =>
      Object.entries(read).flatMap(([key, timer]) =>
        timer ? { ...timer, name, key, fields: writeJson(timer.fields) } : [],
      ),
    ),
    windows: unmasked(windows).flatMap(([name, uses]) =>
      Object.entries(uses).flatMap(([key, { count, sum, values = [] }]) => {
        const stored = values.map((value) => (typeof value === 'number' ? value : writeJson(value)))
        return count ? { name, key, at, values: stored, total: { count, sum: Number(sum ?? Number.NaN) } } : []
      }),
    ),
  }
}

/** What logic found in each timer and window, by the words that name it. */
export function timeInputs({ timers = {}, windows = {} }: DecisionRecord): [string, unknown][] {
  return [
    ...Object.entries(timers).map(([name, one]): [string, unknown] => [
      `timer "${name}"`,
      typeof one === 'string' ? one : one.read,
    ]),
    ...Object.entries(windows).map(([name, one]): [string, unknown] => [
      `window "${name}"`,
      typeof one === 'string' ? one : Object.values(one).map(({ values = [] }) => values),
    ]),
  ]
}

const MAX_KEYS_NAMED = 3

export function unloggedTime(logged: DecisionRecord, again: DecisionRecord): string[] {
  const gap = (what: string, owner: string, keys: string[]): string[] => {
    const named = keys.slice(0, MAX_KEYS_NAMED).map((key) => JSON.stringify(key))
    return keys.length > 0 ? [`it now reads ${what} ${named.join(', ')} of ${owner}, which the log does not hold`] : []
  }
  const timers = unmasked(again.timers).flatMap(([name, { read }]) => {
    const known = logged.timers?.[name] ?? { read: {} }
    if (typeof known === 'string') return []
    return gap(
      'key',
      `timer "${name}"`,
      Object.keys(read).filter((key) => !Object.hasOwn(known.read, key)),
    )
  })
  const windows = unmasked(again.windows).flatMap(([name, uses]) => {
    const known = new Map(Object.entries(logged.windows?.[name] ?? {}))
    if (logged.windows?.[name] === MASKED) return []
    const lacking = (part: 'count' | 'values'): string[] =>
      Object.keys(uses).filter((key) => uses[key]?.[part] !== undefined && Object(known.get(key))[part] === undefined)
    // An empty window has no values, and one that was not counted is named already.
    const unlisted = lacking('values').filter((key) => Object(known.get(key)).count > 0)
    return [
      ...gap('key', `window "${name}"`, lacking('count')),
      ...gap('the values of key', `window "${name}"`, unlisted),
    ]
  })
  return [...timers, ...windows]
}
