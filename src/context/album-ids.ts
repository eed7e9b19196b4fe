import type { Album, Model } from '../model/model.ts'

export interface AlbumSettings {
  /** Random, and new at each start of the process. */
  readonly run: string
  /** Keeps a policy's ephemeral albums from those of others in the process. */
  readonly owner?: string | undefined
  /** Whose timers and windows they are. By default, the model's name. */
  readonly policy?: string | undefined
  /** True to put an ephemeral stand-in in the place of each album that logic can write. */
  readonly sandbox?: boolean | undefined
  /** Scopes that replace the model's, by album name. */
  readonly scopes: Readonly<Record<string, string>>
  /** Replaces the scope of every other album. */
  readonly scope?: string | undefined
  /** Times to live in milliseconds, by album name. */
  readonly ttls?: ReadonlyArray<readonly [album: string, ttlMs: number]>
}

/**
 * The name under which an album is stored: `Alarms:1`, or `Model/Alarms:1` if it is private to a model, or
 * `~run/Alarms:1` if it ends with the process. It has only the major version, so that it outlives upgrades.
 */
export function albumId({ key, scope, writable }: Album, model: Model, settings: AlbumSettings): string {
  const { run, owner, sandbox, scopes } = settings
  const chosen = Object.hasOwn(scopes, key.name) ? scopes[key.name] : (settings.scope ?? scope)
  const prefix = chosen === 'EPHEMERAL' ? owner : chosen === 'APPLICATION' ? model.key.name : undefined
  const id = `${prefix === undefined ? '' : `${prefix}/`}${key.name}:${key.version.split('.')[0]}`
  if (sandbox && writable) return `~${run}/~test/${id}`
  return chosen === 'EPHEMERAL' ? `~${run}/${id}` : id
}

/** The run that an ephemeral album belongs to. */
export function runOf(album: string): string | undefined {
  return /^~([^/]+)\//.exec(album)?.[1]
}

export const isLasting = (album: string): boolean => runOf(album) === undefined

export const anyLasting = (albums: readonly { readonly id: string }[]): boolean =>
  albums.some(({ id }) => isLasting(id))

/** The album in which the runtime notes how far each input file has been applied. A model's albums all have a colon. */
export const FILE_POSITIONS = 'file-positions'
