// Timers, windows and clocks are items of albums that are the runtime's own. So they are committed, checked, cached,
// backed up and restored like any context, and no store knows of them.
import type { Model } from '../../model/model.ts'
import type { AlbumSettings } from '../album-ids.ts'

export interface TimeAlbums {
  /** An item for each lane. */
  readonly clocks: string
  /** Each lane's lists of what will fall due, and how long each listener has been away. */
  readonly schedules: string
  /** By name. A timer's album has an item for each key, so its count is the number that is pending. */
  readonly timers: ReadonlyMap<string, string>
  readonly windows: ReadonlyMap<string, string>
}

/** How the names of a policy's own albums begin. No model's album can have an "@" in its name. */
export function timePrefix({ key }: Model, { run, policy = key.name, sandbox, scope }: AlbumSettings): string {
  return `${sandbox ? `~${run}/~test/` : scope === 'EPHEMERAL' ? `~${run}/` : ''}${policy}@`
}

/** Undefined for a model that keeps no time. */
export function timeAlbumsOf(model: Model, settings: AlbumSettings): TimeAlbums | undefined {
  const [{ timers = [], windows = [] }, prefix] = [model, timePrefix(model, settings)]
  if (timers.length + windows.length === 0) return undefined
  return {
    clocks: `${prefix}clocks`,
    schedules: `${prefix}schedules`,
    timers: new Map(timers.map(({ name }) => [name, `${prefix}timers/${name}`])),
    windows: new Map(windows.map(({ name }) => [name, `${prefix}windows/${name}`])),
  }
}

/** The albums that an upgrade can drop, since each has a name in the model. */
export const namedAlbums = (time: TimeAlbums | undefined): string[] =>
  time ? [...time.timers.values(), ...time.windows.values()] : []

export interface TimeAlbumName {
  readonly policy: string
  readonly kind: 'clocks' | 'schedules' | 'timers' | 'windows'
  /** Of the timer or the window. */
  readonly name: string | undefined
}

/** The albums of pending timers that may act, which those of TEST do not. Their `policy` is the bare name. */
export function timerAlbums<T extends { readonly album: string }>(
  albums: readonly T[],
): (T & { policy: string; timer: string })[] {
  return albums.flatMap((info) => {
    const { policy = '', kind, name: timer = '' } = readAlbumName(info.album) ?? {}
    const bare = policy.replace(/^~[^/]+\//, '')
    return kind === 'timers' && !bare.startsWith('~test/') ? { ...info, policy: bare, timer } : []
  })
}

/** The name of one of the other albums of the policy that has this one. */
export const siblingAlbum = (album: string, kind: 'clocks' | 'schedules'): string =>
  `${readAlbumName(album)?.policy}@${kind}`

/** Undefined for any other album. */
export function readAlbumName(album: string): TimeAlbumName | undefined {
  const [, policy, kind, name] = /^(.*)@(clocks|schedules|timers|windows)(?:\/([^/@]+))?$/s.exec(album) ?? []
  return policy === undefined ? undefined : { policy, kind: kind as TimeAlbumName['kind'], name }
}
