// `timers list` and `timers cancel`. They go by what the store has, so they also find timers that no policy declares.
import { readItem, writeItems } from '../context/single-items.ts'
import type { AlbumInfo, ContextStore } from '../context/store.ts'
import { siblingAlbum, timerAlbums } from '../context/time/album-names.ts'
import { awayKey, deadlineOf, type StoredTimer } from '../context/time/stored.ts'
import { PdpaError } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'
import type { PolicyOptions } from './policy-options.ts'
import { print, printTable } from './print.ts'
import { type NamedPolicy, withStore } from './stored-albums.ts'

const [USUAL_LIMIT, AT_A_TIME, FIELDS_WIDTH] = [100, 1000, 80]

interface TimerOptions extends PolicyOptions {
  readonly policy?: string
  readonly json?: boolean
  readonly limit?: number
  readonly all?: boolean
}

type TimerAlbum = AlbumInfo & { readonly policy: string; readonly timer: string }

interface Pending {
  readonly of: TimerAlbum
  readonly key: string
  readonly at: number
  readonly lane: string
  /** As JSON. */
  readonly fields: string
}

/** Throws for a name that neither the store nor the named policy knows. */
async function chooseAlbums(
  store: ContextStore,
  timer: string | undefined,
  options: TimerOptions,
  named: NamedPolicy,
): Promise<TimerAlbum[]> {
  const all = timerAlbums(await store.albums())
  const policies = new Set(all.map(({ policy }) => policy))
  if (options.policy !== undefined && !policies.has(options.policy))
    throw new PdpaError('bad-input', `the store has no timers of a policy "${options.policy}"`, {
      hint: suggest(options.policy, policies),
    })
  const wanted = options.policy ?? (named.config && named.engine?.albums.policy)
  const own = all.filter(({ policy }) => wanted === undefined || policy === wanted)
  const names = new Set([...own.map((one) => one.timer), ...(named.model?.time?.timers.keys() ?? [])])
  if (timer !== undefined && !names.has(timer))
    throw new PdpaError('bad-input', `the store has no timer "${timer}"`, { hint: suggest(timer, names) })
  return own.filter((one) => timer === undefined || one.timer === timer)
}

async function* itemsOf(
  store: ContextStore,
  album: string,
  keys: readonly string[],
): AsyncGenerator<readonly [string, string]> {
  if (keys.length === 0) return yield* store.items(album)
  for (const key of new Set(keys)) {
    const text = await readItem(store, album, key)
    if (text !== undefined) yield [key, text]
  }
}

async function* pendingIn(
  store: ContextStore,
  albums: readonly TimerAlbum[],
  keys: readonly string[],
): AsyncGenerator<Pending> {
  for (const of of albums) {
    const aways = new Map<string, number>()
    for await (const [key, text] of itemsOf(store, of.album, keys)) {
      const timer: StoredTimer = JSON.parse(text)
      const [, , lane, , fields] = timer
      if (!aways.has(lane))
        aways.set(lane, Number((await readItem(store, siblingAlbum(of.album, 'schedules'), awayKey(lane))) ?? 0))
      yield { of, key, lane, fields, at: deadlineOf(timer, () => aways.get(lane) ?? 0) }
    }
  }
}

/** Holds only a little more than `limit` of them at a time. A store may give a key twice. */
async function soonest(timers: AsyncIterable<Pending>, limit: number): Promise<Pending[]> {
  let kept = new Map<string, Pending>()
  const first = () => [...kept].sort(([a, one], [b, other]) => one.at - other.at || (a < b ? -1 : 1)).slice(0, limit)
  for await (const timer of timers)
    if (kept.set(`${timer.of.album} ${timer.key}`, timer).size > 2 * limit + AT_A_TIME) kept = new Map(first())
  return first().map(([, timer]) => timer)
}

const dueOf = ({ at }: Pending): string => new Date(at).toJSON()

function asJson(pending: Pending): string {
  const {
    of: { policy, timer },
    key,
    lane,
    fields,
  } = pending
  return `${JSON.stringify({ policy, timer, key, due: dueOf(pending), lane }).slice(0, -1)},"fields":${fields}}`
}

/** A key comes from an event, and must not break a row or steer the terminal. */
const cell = (text: string): string => (/^[^\p{C}\s"]+$/u.test(text) ? text : JSON.stringify(text))

export function list(timer: string | undefined, keys: readonly string[], options: TimerOptions): Promise<void> {
  async function work(store: ContextStore, named: NamedPolicy): Promise<void> {
    const albums = await chooseAlbums(store, timer, options, named)
    const pending = pendingIn(store, albums, keys)
    if (options.json && options.limit === undefined) {
      const lines: string[] = []
      for await (const one of pending) if (lines.push(asJson(one)) >= AT_A_TIME) await print(lines.splice(0))
      return print(lines)
    }
    const { limit = USUAL_LIMIT } = options
    const shown = await soonest(pending, limit)
    if (options.json) return print(shown.map(asJson))
    const rows = shown.map((one) => [
      one.of.policy,
      one.of.timer,
      cell(one.key),
      dueOf(one),
      one.lane,
      one.fields.slice(0, FIELDS_WIDTH),
    ])
    await printTable([['POLICY', 'TIMER', 'KEY', 'DUE', 'LANE', 'FIELDS'], ...rows])
    const total = albums.reduce((sum, { count }) => sum + count, 0)
    if (keys.length === 0 && total > limit) await print([`and ${total - limit} more; --limit or --json shows them`])
  }
  return withStore(options, work, { declare: false })
}

/** A timer's entry in its lane's schedule may stay, since that is only a note of when to look. */
export function cancel(timer: string, keys: readonly string[], options: TimerOptions): Promise<void> {
  if (Boolean(options.all) === keys.length > 0)
    throw new PdpaError('bad-call', 'give either the keys to cancel, or --all')

  async function work(store: ContextStore, named: NamedPolicy): Promise<void> {
    const albums = (await chooseAlbums(store, timer, options, named)).filter(({ count }) => count > 0)
    const policies = new Set(albums.map(({ policy }) => policy))
    if (policies.size > 1) {
      const hint = `say which with --policy: ${[...policies].join(', ')}`
      throw new PdpaError('bad-input', `several policies have a timer "${timer}"`, { hint })
    }
    const missing = new Set(keys)
    if (keys.length > 0) for await (const { key } of pendingIn(store, albums, keys)) missing.delete(key)
    for (const key of missing)
      throw new PdpaError('bad-input', `no timer "${timer}" is pending for the key "${key}"`, {
        hint: `see "pdpa timers list ${timer}"`,
      })

    let cancelled = 0
    for (const { album } of albums) {
      const page = new Map<string, null>()
      const remove = async (): Promise<void> => {
        await writeItems(store, album, page)
        cancelled += page.size
        page.clear()
      }
      for await (const [key] of itemsOf(store, album, keys)) if (page.set(key, null).size >= AT_A_TIME) await remove()
      await remove()
    }
    await print([`${timer}: ${cancelled} cancelled`])
  }
  return withStore(options, work, { declare: false })
}
