// What becomes of a timer or a window that an upgrade has dropped. It stays as it is while any version that declares it
// runs, and for a week after that, so that going back loses nothing. Then it is removed, and its timers are dead letters.
import { createHash, randomUUID } from 'node:crypto'
import { messageId } from '../../carriers/carrier.ts'
import { writeItems } from '../../context/single-items.ts'
import { type AlbumInfo, type ContextStore, PAGE_ITEMS } from '../../context/store.ts'
import { readAlbumName, siblingAlbum } from '../../context/time/album-names.ts'
import type { StoredTimer } from '../../context/time/stored.ts'
import { Timeline } from '../../context/time/timeline.ts'
import { messageOf } from '../../errors/errors.ts'
import { MAX_DROPPED_MS } from '../../ops/limits.ts'
import type { RetryScope } from '../../ops/retry.ts'
import { pause, within } from '../../ops/waiting.ts'
import { keepDeadLetters, type LetterPlaces } from '../dead-letters/keep.ts'
import { type DeadLetter, deadLetter } from '../dead-letters/letter.ts'
import { lockAlone } from '../deploy/album-schemas.ts'
import { timerInput } from '../thread/job.ts'

const LOOK_EVERY_MS = 3_600_000
/** A look that is under way at the end has this long, so that even a short job gets somewhere. */
const LAST_LOOK_MS = 1000
const KEPT_FOR = `${MAX_DROPPED_MS / 86_400_000} days`

/** Names the note that says when an album was first found to have no user. */
export const droppedNote = (album: string): string => `dropped:${album}`

export interface DroppedSetup {
  readonly policy: string
  /** The policy's `timePrefix`. */
  readonly prefix: string
  /** The albums of the timers and windows that this version has. It must hold them by `useAlbums`. */
  readonly declared: readonly string[]
  readonly store: ContextStore
  readonly letters: LetterPlaces
  readonly scope: RetryScope
}

interface Dropped extends AlbumInfo {
  readonly kind: 'timers' | 'windows'
  readonly name: string
}

type Page = ReadonlyMap<string, string>

/** Looks now and then, until the returned function is called. A look that fails is made up for by the next. */
export function watchDropped(setup: DroppedSetup): () => Promise<void> {
  const [ending, ended] = [new AbortController(), new AbortController()]
  const scope = { ...setup.scope, signal: ended.signal }
  async function watch(): Promise<void> {
    while (!ending.signal.aborted) {
      await lookAfterDropped({ ...setup, scope }).catch((error) => scope.log.debug(messageOf(error)))
      await pause(LOOK_EVERY_MS, ending.signal)
    }
  }
  const watching = watch()
  return async () => {
    ending.abort()
    await within(LAST_LOOK_MS, watching).catch(() => ended.abort())
  }
}

export async function lookAfterDropped(setup: DroppedSetup): Promise<void> {
  const { store, prefix, declared } = setup
  for (const album of declared) await store.setLaneNote(droppedNote(album), undefined)
  for (const info of await store.albums()) {
    const { policy, kind, name } = readAlbumName(info.album) ?? {}
    if (`${policy}@` !== prefix || name === undefined || declared.includes(info.album)) continue
    const [dropped, owner] = [{ ...info, kind, name } as Dropped, randomUUID()]
    const isOverdue = (): Promise<boolean> => holdIfOverdue(store, owner, info.album)
    try {
      if (await isOverdue()) await remove(dropped, isOverdue, setup)
      else if (info.count > 0) warnOf(dropped, setup)
    } finally {
      await store.unlockSchemas(owner)
    }
  }
}

/** The lock is granted only if no running version declares the album, and one that starts meanwhile waits for it. */
async function holdIfOverdue(store: ContextStore, owner: string, album: string): Promise<boolean> {
  if (!(await lockAlone(store, owner, album))) return false
  const since = await store.laneNote(droppedNote(album))
  if (since === undefined) await store.setLaneNote(droppedNote(album), String(Date.now()))
  return since !== undefined && Date.now() >= Number(since) + MAX_DROPPED_MS
}

function warnOf({ kind, name, count }: Dropped, { scope: { log } }: DroppedSetup): void {
  const when = `once no running version has had it for ${KEPT_FOR}`
  if (kind === 'windows') {
    log.warn({ window: name }, `the policy no longer has the window "${name}"; its entries are removed ${when}`)
    return
  }
  const fate = `they do not fire, and become dead letters ${when}, unless "pdpa timers cancel ${name} --all" removes them`
  log.warn(
    { timer: name, pending: count },
    `the policy no longer has the timer "${name}", of which ${count} are pending; ${fate}`,
  )
}

/** It can be cut short anywhere. The album goes last, so the next look finds it, and a tree's root goes before its pages. */
async function remove(dropped: Dropped, isOverdue: () => Promise<boolean>, setup: DroppedSetup): Promise<void> {
  const [{ album, kind, name }, { policy, store, letters, scope }] = [dropped, setup]

  /** Renews the lock, which may have run out while the letters were waiting. */
  async function checkHold(): Promise<void> {
    scope.signal.throwIfAborted()
    if (!(await isOverdue())) throw new Error(`${album} is in use again`)
  }
  async function removeItems(from: string, isChosen: (key: string) => boolean): Promise<void> {
    for await (const page of pagesOf(store.items(from), isChosen)) {
      if (from === album && kind === 'timers') await keepDeadLetters(lettersFor(policy, name, page), letters, scope)
      await checkHold()
      await writeItems(store, from, new Map(Array.from(page.keys(), (key) => [key, null])))
    }
  }
  async function removeTimelines(from: string, start: string): Promise<void> {
    await removeItems(from, (key) => key.startsWith(Timeline.rootKey(start)))
    await removeItems(from, (key) => Timeline.nameIn(key)?.startsWith(start) === true)
  }

  await (kind === 'timers' ? removeItems(album, () => true) : removeTimelines(album, ''))
  await removeTimelines(siblingAlbum(album, 'schedules'), `${kind}/${name}/`)
  await checkHold()
  await store.dropAlbum(album)
  await store.setLaneNote(droppedNote(album), undefined)
  scope.log.info({ album }, `removed ${album}, which no running version has had for ${KEPT_FOR}`)
}

async function* pagesOf(
  items: AsyncIterable<readonly [string, string]>,
  isChosen: (key: string) => boolean,
): AsyncGenerator<Page> {
  let page = new Map<string, string>()
  for await (const [key, text] of items) {
    if (!isChosen(key) || page.set(key, text).size < PAGE_ITEMS) continue
    yield page
    page = new Map()
  }
  if (page.size > 0) yield page
}

/** A crash can have a timer's letter written twice, and it then has the same id. */
function lettersFor(policy: string, name: string, timers: Page): DeadLetter[] {
  const cause = `timer "${name}" was pending when an upgrade dropped it`
  return Array.from(timers, ([key, text]) => {
    const [eventTime, , lane, , payload, , , headers]: StoredTimer = JSON.parse(text)
    const digest = createHash('sha256').update(JSON.stringify([policy, name, key, text]))
    const id = messageId({ origin: `${digest.digest('hex').slice(0, 24)}-dead`, position: 0, nth: 0 })
    const event = { payload, key, headers, eventTime, position: 0 }
    return deadLetter({ policy, input: timerInput(name), lane }, event, { id, stage: 'decode', cause })
  })
}
